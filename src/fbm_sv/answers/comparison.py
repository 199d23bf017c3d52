"""What a comparison of kernels found. The first kernel is the fractional one, and the others are smooth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.inference.record import Record

LAGS = np.geomspace(1, 504, 40)  # in days, at which a kernel is kept
CLEAR = 3.0  # log units, or odds of 20 to 1


@dataclass(frozen=True)
class Comparison:
    entries: Mapping[str, Mapping[str, Any]]  # by model, from `answers.rivals`

    @classmethod
    def of(cls, fit: Record) -> "Comparison | None":
        return cls({name: fit.comparison[name] for name in fit.model.rivals}) if fit.comparison else None

    @property
    def converged(self) -> bool:
        return all(entry["converged"] for entry in self.entries.values())

    def under_other_priors(self) -> pd.DataFrame:
        """The scores, with one parameter's prior changed in every model that has it."""
        changes = {(name, change) for x in self.entries.values() for name, own in x["priors"].items() for change in own}
        index = pd.MultiIndex.from_tuples(sorted(changes), names=["parameter", "change"])
        logs = {
            model: [entry["log"] + entry["priors"].get(name, {}).get(change, 0) for name, change in index]
            for model, entry in self.entries.items()
        }
        return (table := pd.DataFrame(logs, index)).sub(table.iloc[:, 0], axis=0)

    def _error(self, model: str, other: str) -> float:
        return math.hypot(self.entries[model]["error"], self.entries[other]["error"]) if model != other else 0.0

    def _lead(self, model: str, other: str) -> float:
        return self.entries[model]["log"] - self.entries[other]["log"]

    def table(self) -> pd.DataFrame:
        first, varied = next(iter(self.entries)), self.under_other_priors()
        rows = {
            model: {
                "score": (score := self._lead(model, first)),
                "error": self._error(model, first),
                "score_low": min(score, varied[model].min()),
                "score_high": max(score, varied[model].max()),
                "converged": entry["converged"] and self.entries[first]["converged"],
            }
            for model, entry in self.entries.items()
        }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("model")

    def beats(self, model: str, other: str) -> bool:
        """Clearly, under every change of a prior, and beyond two Monte Carlo errors."""
        varied = self.under_other_priors()
        least = min(self._lead(model, other), (varied[model] - varied[other]).min())
        return bool(least - 2 * self._error(model, other) > CLEAR)

    def verdict(self, is_withheld: bool = False) -> str:
        """`rough`, `persistent`, `smooth`, `open` or `withheld`; and empty unless all has converged."""
        first, *rivals = self.entries
        low, _, high = self.entries[first]["hurst"]
        if not self.converged:
            return ""
        if is_withheld:
            return "withheld"
        if any(self.beats(rival, first) for rival in rivals):
            return "smooth"
        if all(self.beats(first, rival) for rival in rivals) and not low <= 0.5 <= high:
            return "rough" if high < 0.5 else "persistent"
        return "open"

    def warnings(self) -> list[str]:
        return [
            f"NOT CONVERGED: the fit of {model}, in {', '.join(entry['unconverged'])}. Its score may be far off."
            if entry["unconverged"]
            else f"NOT CONVERGED: the score of {model}, whose chains moved too slowly. It is known only roughly."
            for model, entry in self.entries.items()
            if not entry["converged"]
        ]

    def sentence(self, is_withheld: bool = False) -> str:
        first, *rivals = self.entries
        level = " or from ".join(rival for rival in rivals if not self.beats(first, rival))
        findings = {
            "": "The comparison of kernels has NOT CONVERGED, so it gives no verdict",
            "rough": "Volatility is rough at the time scales that these series see: that kernel beats both smooth ones",
            "persistent": "Volatility is persistent, not rough: a kernel with H above ½ beats both others",
            "smooth": "A smooth kernel describes these series better than the rough one",
            "open": f"These series do not tell the rough kernel from {level or 'a smooth one'}",
        }
        scores = " and ".join(f"{x} scores {self._lead(x, first):+.1f} ± {self._error(x, first):.1f}" for x in rivals)
        finding = "" if (verdict := self.verdict(is_withheld)) == "withheld" else f"{findings[verdict]}. "
        is_frail = verdict == "open" and any(
            abs(self._lead(x, first)) > CLEAR and not (self.beats(x, first) or self.beats(first, x)) for x in rivals
        )
        rule = f" A lead counts only if it stays above {CLEAR:g} under other priors, less two errors." * is_frail
        return f"{finding}Against {first}, {scores}, in log units; above 0 favours the rival.{rule}"
