"""What the function and the command both do before sampling."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fbm_sv.data.loading import load_observations
from fbm_sv.data.observations import Observations
from fbm_sv.data.request import REQUEST_KEYS, DataRequest
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.duration import duration_notice
from fbm_sv.inference.settings import Settings, layered, layered_for_panel
from fbm_sv.support.yaml_files import read_yaml


def request_and_settings(
    options: dict[str, Any], config: str | Path | None, origin: str, is_panel: bool = False
) -> tuple[DataRequest, Settings]:
    """Options that are None keep the config's value."""
    given = {key: value for key, value in options.items() if value is not None}
    request = DataRequest(**{key: given.pop(key) for key in REQUEST_KEYS if key in given})
    layers = [(read_yaml(Path(config)), str(config))] if config else []
    layers.append((given, origin))
    return request, (layered_for_panel if is_panel else layered)(layers)


def inputs_among(options: dict[str, Any]) -> list[Any]:
    """All that may be the path of a file to read."""
    return [x for value in options.values() for x in (value.values() if isinstance(value, Mapping) else [value])]


def prepare(options: dict[str, Any], config: str | Path | None, origin: str) -> tuple[Observations, Settings]:
    """Check everything that a fit is given."""
    request, settings = request_and_settings(options, config, origin)
    model = settings.built_model()
    observations = load_observations(request, model.has_prices, model.takes_any_series)
    checked_priors(observations, settings)
    return observations, settings


def announce_duration(observations: Observations, settings: Settings, cores: int, options: dict[str, Any]) -> None:
    """For a long fit, and for a ticker with no start, whose length the user has not seen."""
    is_open_ended = options.get("ticker") is not None and options.get("start") is None
    if notice := duration_notice(observations, settings, cores, always=is_open_ended):
        print(notice, file=sys.stderr)
