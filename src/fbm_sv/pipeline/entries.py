"""The config's updates and panels, checked."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fbm_sv.data.request import REQUEST_KEYS, UPDATE_KEYS, files_among
from fbm_sv.inference.settings import Settings, layered_for_panel
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

_BATCHES = 10


class UpdateJob(NamedTuple):
    posterior: str
    options: dict[str, Any]
    hashes: dict[str, str]


class PanelJob(NamedTuple):
    recipe: dict[str, Any]
    settings: Settings


def content_hash(path: str, origin: str, may_be_folder: bool = False) -> str:
    if may_be_folder and Path(path).is_dir():
        members = [(x.name, files.sha256(x)) for x in sorted(Path(path).iterdir()) if x.is_file()]
        return hashlib.sha256(files.to_json(members).encode()).hexdigest()
    if not Path(path).is_file():
        raise InputError(f"{origin}: there is no file {path}. Give a path from the working directory.")
    return files.sha256(path)


def update_job(name: str, entry: Mapping[str, Any]) -> UpdateJob:
    origin, old = f"config: datasets.{name}", Path(entry["update"])
    options = {key: value for key, value in entry.items() if key not in ("update", "forecast", "price")}
    if unusable := [key for key in options if key not in (*UPDATE_KEYS, "accept_changes", "refit")]:
        raise InputError(f"{origin}: an update keeps its fit's options and settings, so it takes no {unusable[0]}.")
    posterior = old if old.suffix == ".nc" else old / "posterior.nc"
    if posterior.parent.resolve() == Path("results", "fits", name).resolve():
        raise InputError(f"{origin}: it would replace the fit that it updates. Give it another name.")
    hashes = {key: content_hash(path, origin) for key, path in files_among(options).items()}
    return UpdateJob(str(posterior), options, hashes)


def panel_job(name: str, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> PanelJob:
    origin = f"config: panels.{name}"
    settings = layered_for_panel([(shared, "config: fit"), (entry.get("fit", {}), f"{origin}.fit")])
    request = {key: entry[key] for key in REQUEST_KEYS if key in entry}
    recipe = {"request": request, "batches": entry.get("batches", _BATCHES)}
    recipe |= {key: entry.get(key) for key in ("symbols", "tickers")}
    recipe["hashes"] = {key: content_hash(path, origin, True) for key, path in files_among(request).items()}
    return PanelJob(recipe | {"any_series": settings.built_model().takes_any_series}, settings)
