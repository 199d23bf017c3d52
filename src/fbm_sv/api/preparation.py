"""What the function and the command both do before sampling."""

import sys
from pathlib import Path
from typing import Any

from fbm_sv.data.observations import Observations
from fbm_sv.data.request import REQUEST_KEYS, DataRequest, load_observations
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.duration import duration_notice
from fbm_sv.inference.settings import Settings
from fbm_sv.support.yaml_files import read_yaml


def prepare(options: dict[str, Any], config: str | Path | None, origin: str) -> tuple[Observations, Settings]:
    """Check everything that a fit is given. Options that are None keep the config's value."""
    settings = Settings().updated(read_yaml(Path(config)), str(config)) if config else Settings()
    given = {key: value for key, value in options.items() if value is not None}
    settings = settings.updated({key: value for key, value in given.items() if key not in REQUEST_KEYS}, origin)
    request = DataRequest(**{key: given[key] for key in REQUEST_KEYS if key in given})
    observations = load_observations(request, of_prices=settings.built_model().has_prices)
    checked_priors(observations, settings)
    return observations, settings


def announce_duration(observations: Observations, settings: Settings, cores: int, options: dict[str, Any]) -> None:
    """For a long fit, and for a ticker with no start, whose length the user has not seen."""
    is_open_ended = options.get("ticker") is not None and options.get("start") is None
    if notice := duration_notice(observations, settings, cores, always=is_open_ended):
        print(notice, file=sys.stderr)
