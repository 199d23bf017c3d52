"""One table, written as CSV, Markdown, LaTeX and JSON."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fbm_sv.inference.record import Record
from fbm_sv.reports.spreadsheets import csv_text
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.support import files

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "*": "{*}",
    "μ_X": r"$\mu_X$",
    "σ_X": r"$\sigma_X$",
    "X_0": "$X_0$",
    "μ": r"$\mu$",
    "ρ": r"$\rho$",
    "κ": r"$\kappa$",
    "τ": r"$\tau$",
    "θ": r"$\theta$",
    "δ": r"$\delta$",
    "ω": r"$\omega$",
    "λ": r"$\lambda$",
    "½": "1/2",
    "¼": "1/4",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "±": r"$\pm$",
    "×": r"$\times$",
}
_BOUNDS = {"≤": "upper", "≥": "lower"}
_LATEX_PATTERN = re.compile("|".join(map(re.escape, sorted(_LATEX, key=len, reverse=True))))


class Number(NamedTuple):
    value: float
    decimals: int = 2
    paper: float = math.nan  # what the paper prints in this place
    error: float = math.nan  # the standard error
    bound: str = ""  # ≤ or ≥

    def __str__(self) -> str:
        ours = "" if math.isnan(self.value) else f"{self.bound} {self.value:.{self.decimals}f}"
        ours += "" if math.isnan(self.error) else f" ± {self.error:.{self.decimals}f}"
        # Where the size of our estimate sets its decimals, they say nothing of the paper's.
        places = min(self.decimals, 2) if math.isnan(self.error) and not self.bound else 2
        paper = "" if math.isnan(self.paper) else f" ({self.paper:.{places}f})"
        return (ours + paper).strip().replace("-", "−")


def status(fit: Record) -> str:
    divergences = fit.run["divergences"]
    return ("converged" if fit.converged else NOT_CONVERGED) + (f", {divergences} divergent" if divergences else "")


def _latex(text: str) -> str:
    return _LATEX_PATTERN.sub(lambda match: _LATEX[match.group()], text)


def _markdown(text: str) -> str:
    return re.sub(r"[\\|<*`\[]", lambda match: f"\\{match.group()}", " ".join(text.split()))


@dataclass(frozen=True)
class Table:
    title: str
    columns: Mapping[str, str]  # the name in the CSV, and the heading
    rows: Sequence[Mapping[str, str | Number]]
    notes: Sequence[str] = ()
    grouped: int = 0  # how many leading columns show a repeated label only once

    def cells(self) -> list[list[str]]:
        full = [[str(row.get(key, "")) for key in self.columns] for row in self.rows]
        return [
            ["" if i < self.grouped and row[: i + 1] == above[: i + 1] else text for i, text in enumerate(row)]
            for above, row in zip([[], *full], full, strict=False)
        ]

    def numeric(self) -> list[bool]:
        """For each column. Numbers are set to the right, and text to the left."""
        return [any(isinstance(row.get(key), Number) for row in self.rows) for key in self.columns]

    def to_csv(self) -> str:
        records: list[dict[str, str]] = []
        for row in self.rows:
            records.append({})
            for key, cell in row.items():
                if isinstance(cell, str):
                    records[-1][key] = csv_text(cell)
                else:
                    pairs = ((key, cell.value), (f"{key}_error", cell.error), (f"{key}_paper", cell.paper))
                    records[-1] |= {name: f"{value:.6g}" for name, value in pairs if not math.isnan(value)}
                    records[-1] |= {f"{key}_bound": _BOUNDS[cell.bound]} if cell.bound else {}
        used = {*self.columns, *(name for record in records for name in record)}
        every = (f"{key}{suffix}" for key in self.columns for suffix in ("", "_error", "_bound", "_paper"))
        names = [name for name in dict.fromkeys(every) if name in used]
        writer = csv.DictWriter(stream := io.StringIO(), names, lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
        return stream.getvalue()

    def to_markdown(self) -> str:
        rows = [list(self.columns.values()), ["---:" if x else ":---" for x in self.numeric()], *self.cells()]
        lines = [f"| {' | '.join(map(_markdown, row))} |" for row in rows]
        return "\n".join([f"### {self.title}", "", *lines, "", *(f"- {_markdown(note)}" for note in self.notes), ""])

    def to_latex(self) -> str:
        """To be included in a document that loads longtable."""
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in [list(self.columns.values()), *self.cells()])
        alignment = "".join("r" if is_numeric else "l" for is_numeric in self.numeric())
        return "\n".join(
            [
                "% Needs \\usepackage{longtable}, and a landscape page.",
                rf"{{\scriptsize\setlength{{\tabcolsep}}{{2pt}}\begin{{longtable}}{{{alignment}}}",
                rf"\multicolumn{{{len(self.columns)}}}{{l}}{{\bfseries {_latex(self.title)}}} \\ \hline",
                rf"{header} \hline \endhead",
                *rows,
                r"\hline \end{longtable}",
                *(rf"\noindent {_latex(note)}\par" for note in self.notes),
                "}\n",
            ]
        )

    def save(self, paths: Sequence[str]) -> None:
        """Each in the form that its suffix names."""
        shown = {"title": self.title, "header": list(self.columns.values()), "rows": self.cells(), "notes": self.notes}
        forms = {
            ".csv": self.to_csv(),
            ".md": self.to_markdown(),
            ".tex": self.to_latex(),
            ".json": files.to_json(shown | {"numeric": self.numeric()}),
        }
        for path in paths:
            files.write(path, forms[Path(path).suffix])
