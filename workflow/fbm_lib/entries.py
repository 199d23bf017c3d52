"""The entries of the config's `datasets` and `panels`, checked."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fbm_sv.data.maturities import is_ticker
from fbm_sv.data.request import REQUEST_KEYS, SERIES_KEYS, UPDATE_KEYS, files_among
from fbm_sv.inference.settings import Settings, layered, layered_for_panel
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import named_seed

_BATCHES = 10
RESERVED = "(?:sim|real|table3|reference|steps)-"  # how the names of the paper's and the studies' fits start


class DatasetJob(NamedTuple):
    recipe: dict[str, Any]  # all that the dataset depends on, apart from code
    paths: dict[str, str]  # of its files, by the key of a `DataRequest`
    days: int  # roughly, for sizing jobs
    settings: Settings

    @property
    def has_tickers(self) -> bool:
        request = self.recipe["request"]
        return bool({"ticker", "vix_ticker"} & set(request)) or any(map(is_ticker, request.get("implied", {}).values()))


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


def _check_entry(name: str, entry: Mapping[str, Any], origin: str) -> None:
    if re.match(RESERVED, name):
        raise InputError(f"{origin}: names that start like this belong to the paper's fits. Choose another.")
    if "price" in entry and not {"rate", "quotes"} & set(entry["price"]):
        raise InputError(f"{origin}.price needs a rate, as a fraction a year, or quotes.")


def dataset_job(name: str, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> DatasetJob:
    """`shared` is the config's `fit`."""
    _check_entry(name, entry, origin := f"config: datasets.{name}")
    if idle := {"accept_changes", "refit"}.intersection(entry):
        raise InputError(f"{origin}: {min(idle)} is for an update. Add the key update, or leave it out.")
    settings = layered([(shared, "config: fit"), (entry.get("fit", {}), f"{origin}.fit")])
    if "seed" not in entry.get("fit", {}):
        settings = replace(settings, seed=named_seed(settings.seed, name))
    request = {key: entry[key] for key in REQUEST_KEYS if key in entry and key not in SERIES_KEYS}
    if "implied" in request:  # its files are among the sources
        request["implied"] = {days: x if is_ticker(x) else Path(x).name for days, x in request["implied"].items()}
    paths, model = files_among(entry), settings.built_model()
    sources = {key: {"source": Path(path).name, "sha256": content_hash(path, origin)} for key, path in paths.items()}
    recipe = {"request": request, "sources": sources, "of_prices": model.has_prices}
    recipe |= {"takes_any_series": True} if model.takes_any_series else {}
    days = Path(paths["prices"]).stat().st_size // 30 if "prices" in paths else 10_000
    return DatasetJob(recipe, paths, min(max(days, 250), 10_000), settings)


def update_job(name: str, entry: Mapping[str, Any]) -> UpdateJob:
    origin, old = f"config: datasets.{name}", Path(entry["update"])
    _check_entry(name, entry, origin)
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
