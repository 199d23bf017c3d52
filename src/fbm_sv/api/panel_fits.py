"""Fitting many assets, each on one core, in processes that start once."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fbm_sv.answers.digest import data_digest, fit_digest, joined_digest
from fbm_sv.answers.doubts import examine
from fbm_sv.api.panel_memory import Memory, Row
from fbm_sv.data.observations import Observations
from fbm_sv.data.panel import Asset
from fbm_sv.data.sources.downloads import DownloadError
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.storage import stored_files
from fbm_sv.sampling.helper import Helper, can_have_helpers, first_to_answer
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

Outcome = tuple[Row, str] | OSError | MemoryError  # a row and its fit's identity, if any; or what stops the panel


def _fit_one(observations: Observations, settings: Settings, folder: Path | None) -> Outcome:
    try:
        fit = estimate(observations, settings)
        examine(fit, 1)
        if folder:
            for name, content in stored_files(fit).items():
                files.write(folder / name, content)
        return fit_digest(fit), fit.identity
    except InputError as error:
        return {"status": str(error)}, ""
    except (OSError, MemoryError) as error:  # no fault of this asset's
        return error
    except Exception as error:  # one odd asset must not stop the rest
        return {"status": f"its fit failed ({error!r})."}, ""


def _fitter() -> Any:
    return _fit_one


class PanelFits:
    """Enter it before reading a large file, which its processes would otherwise hold too."""

    def __init__(self, settings: Settings, cores: int) -> None:
        self._settings = settings
        self._idle = [Helper(_fitter) for _ in range(cores if cores > 1 and can_have_helpers() else 0)]
        self._busy: dict[Helper, Asset] = {}
        self.reused = 0
        self.unlucky: set[str] = set()  # the symbols whose download failed or whose process was killed

    def __enter__(self) -> "PanelFits":
        return self

    def __exit__(self, *_: object) -> None:
        for helper in (*self._idle, *self._busy):
            helper.close()

    def _next_finished(self) -> tuple[Asset, Outcome]:
        helper = first_to_answer(self._busy)
        asset, outcome = self._busy.pop(helper), helper.answer()
        if outcome is None:
            helper.close()
            helper, outcome = Helper(_fitter), ({"status": "its process was killed, perhaps for want of memory."}, "")
            self.unlucky.add(asset.symbol)
        self._idle.append(helper)
        return asset, outcome

    def __call__(self, assets: Iterable[Asset], memory: Memory | None = None) -> Iterator[Row]:
        """In the order in which they finish. Those that `memory` recalls are not fitted again."""

        def finished(asset: Asset, outcome: Outcome) -> Row:
            if isinstance(outcome, Exception):
                raise outcome
            row, identity = outcome
            if memory and identity and asset.observations:
                memory.remember(asset.symbol, asset.observations, row, identity)
            return joined_digest(asset.symbol, data_digest(asset.observations) if asset.observations else {}, row)

        for asset in assets:
            if isinstance(asset.problem, DownloadError):
                self.unlucky.add(asset.symbol)
            if asset.observations is None:
                yield finished(asset, ({"status": str(asset.problem)}, ""))
            elif row := memory and memory.recall(asset.symbol, asset.observations):
                self.reused += 1
                yield finished(asset, (row, ""))
            else:
                task = asset.observations, self._settings, memory.make_room(asset.symbol) if memory else None
                if not (self._idle or self._busy):
                    yield finished(asset, _fit_one(*task))
                    continue
                if not self._idle:
                    yield finished(*self._next_finished())
                self._busy[helper := self._idle.pop()] = asset
                helper.is_ready(None)
                helper.ask(*task)
        while self._busy:
            yield finished(*self._next_finished())
