"""What `Fit.update` and the command both do."""

from collections.abc import Mapping
from typing import Any

from fbm_sv.answers.doubts import examine
from fbm_sv.data.observations import finding_text
from fbm_sv.data.request import UPDATE_KEYS
from fbm_sv.data.updating.continuation import continued
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.following import days_since_sampling, followed_fit
from fbm_sv.inference.record import Record
from fbm_sv.support.errors import InputError
from fbm_sv.support.schemas import unknown_key


class Update:
    """Making it reads and checks the new days."""

    def __init__(self, fit: Record, options: Mapping[str, Any], accept_changes: bool, refit: bool) -> None:
        stated = {key: value for key, value in options.items() if value is not None}
        if unknown := [key for key in stated if key not in UPDATE_KEYS]:
            raise InputError(f"{unknown_key(unknown[0], list(UPDATE_KEYS), '')} All else stays as in the fit.")
        self._fit, (self._observations, cause) = fit, continued(fit.observations, stated, accept_changes)
        self._cause = f"of a change or a gap in the data ({cause})" if cause else "it was asked for" * refit
        self.is_needed = self._observations is not fit.observations or (refit and days_since_sampling(fit) > 0)
        known = set(fit.screening)
        self.screening = [x for x in map(finding_text, self._observations.screening) if x not in known]  # new lines

    def run(self, cores: int, progress: bool, checkpoint: Checkpoint | None = None) -> Record:
        if not self.is_needed:
            return self._fit
        if isinstance(outcome := self._cause or followed_fit(self._fit, self._observations), Record):
            return outcome
        fit = estimate(self._observations, self._fit.settings, cores, progress, checkpoint)
        fit.run["update"] = {"days_since_sampling": 0, "cause": outcome}
        examine(fit, cores)
        return fit
