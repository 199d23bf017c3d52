"""The layout of posterior.nc. It follows ArviZ's, but ArviZ is not needed to read or write it."""

import contextlib
import hashlib
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record
from fbm_sv.models.common.paths import LOG_WEIGHT
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1

_COMPARISON = "compare.json"
_COLUMNS = ("ticks", "log_price", "proxy")
_DRAW = ("chain", "draw")
_PATH_AXES: dict[str, tuple[str, ...]] = {
    LOG_WEIGHT: (),
    "log_variance": ("row",),
    "signal": ("row",),
    "integrated_variance": ("interval",),
    "residual": ("interval",),
    "jump": ("interval",),
}


def _observed_data(observations: Observations) -> "xarray.Dataset":
    import xarray

    columns = {name: ("row", getattr(observations, name)) for name in _COLUMNS}
    columns |= {name: ("row", series) for name, series in observations.others.items()}
    if observations.dates is not None:
        columns["date"] = ("row", observations.dates.astype("datetime64[ns]"))
    scalars = ("ticks_per_day", "days_per_year", "proxy_is_realized", "notes", "reading", "screening")
    return xarray.Dataset(columns, attrs={"about": json.dumps({name: getattr(observations, name) for name in scalars})})


def to_datasets(fit: Record) -> dict[str, "xarray.Dataset"]:
    import xarray

    chains, axes = np.arange(fit.run["settings"]["chains"]), {**_PATH_AXES, **fit.model.path_axes}
    axes |= {f"expected_{name}": ("row",) for name in fit.observations.measures}
    coordinates = {"chain": chains, "draw": np.arange(fit.run["draws"])}
    attributes = {
        "format_version": FORMAT_VERSION,
        "run": files.to_json(fit.run),
        "converged": int(fit.converged),
        "inference_library": "fbm-sv",
    }
    return {
        "posterior": xarray.Dataset({name: (_DRAW, x) for name, x in fit.posterior.items()}, coordinates, attributes),
        "sample_stats": xarray.Dataset({name: (_DRAW, x) for name, x in fit.sample_stats.items()}, coordinates),
        "paths": xarray.Dataset(
            {name: ((*_DRAW, *axes[name]), x) for name, x in fit.paths.items()},
            {"chain": chains, "draw": fit.path_draws},
        ),
        "observed_data": _observed_data(fit.observations),
    }


def _unscreened_data(observations: Observations) -> "xarray.Dataset":
    """One row of numbers for each column, as a variable apiece would double the time to open a fit."""
    import xarray

    tables, names = {}, {}
    for series, columns in observations.unscreened.items():
        days = columns["date"].astype("datetime64[D]").astype(float)
        tables[series] = (f"{series}_column", f"{series}_row"), np.array(list({**columns, "date": days}.values()))
        names[series] = list(columns)
    return xarray.Dataset(tables, attrs={"columns": json.dumps(names)})


def _unscreened_from(data: Any) -> dict[str, dict[str, Any]]:
    names = json.loads(data.attrs["columns"])
    found = {series: dict(zip(names[series], data[series].to_numpy(), strict=True)) for series in names}
    return {name: x | {"date": x["date"].astype("datetime64[D]").astype("datetime64[ns]")} for name, x in found.items()}


def _to_netcdf(fit: Record) -> bytes:
    """In memory, because HDF5 does not survive a full disk cleanly."""
    import xarray

    groups = {"/": xarray.Dataset(attrs={"format_version": FORMAT_VERSION}), **to_datasets(fit)}
    groups |= {"unscreened": _unscreened_data(fit.observations)} if fit.observations.unscreened else {}
    return bytes(xarray.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf"))


def _without_folders(note: str) -> str:
    """The first releases began a note with its file's whole path, which a new page or an update must not pass on."""
    return re.sub(r"^((?:Warning: )?(?:Update: )?)(?:[A-Za-z]:)?[^:]*[/\\](?=[^:/\\]+: )", r"\1", note)


def _from_netcdf(path: Path) -> dict[str, Any]:
    """The fields of `Record`."""
    import xarray

    def arrays(group: str) -> dict[str, Any]:
        return {str(name): variable.to_numpy() for name, variable in tree[group].data_vars.items()}

    try:
        with xarray.open_datatree(path, engine="h5netcdf") as tree:
            version = tree["posterior"].attrs["format_version"]
            if version > FORMAT_VERSION:
                raise InputError(f"{path}: it has format {version}, from a newer fbm-sv. Upgrade to open it.")
            columns, about = arrays("observed_data"), json.loads(tree["observed_data"].attrs["about"])
            about |= {"notes": tuple(map(_without_folders, about["notes"])), "dates": columns.pop("date", None)}
            about["screening"] = tuple(about.get("screening", ()))
            about["unscreened"] = _unscreened_from(tree["unscreened"]) if "unscreened" in tree else {}
            run = json.loads(tree["posterior"].attrs["run"])
            about |= {name: columns.pop(name) for name in _COLUMNS}
            return {
                "observations": Observations(**about, others=columns),
                "posterior": arrays("posterior"),
                "sample_stats": arrays("sample_stats"),
                "paths": arrays("paths"),
                "path_draws": tree["paths"]["draw"].to_numpy().tolist(),
                "run": run | ({"data": list(about["notes"])} if "data" in run else {}),
            }
    except (OSError, KeyError):
        raise InputError(f"{path}: missing, damaged or not saved by fbm-sv. Give the folder of a fit.") from None


def _fingerprint(fit: Record) -> str:
    arrays = [fit.observations.ticks, *(fit.posterior[name] for name in sorted(fit.posterior))]
    return hashlib.sha256(b"".join(x.astype("<f8").tobytes() for x in arrays)).hexdigest()


def comparison_file(fit: Record) -> dict[str, str]:
    """By name, if it has one. It says which draws it belongs to, since a folder may be used again."""
    content = {"format_version": FORMAT_VERSION, "models": fit.comparison}
    return {_COMPARISON: files.to_json(content | {"fit": _fingerprint(fit)})} if fit.comparison else {}


def stored_files(fit: Record) -> dict[str, bytes | str]:
    """By name."""
    return {
        "summary.csv": fit.summary().to_csv(lineterminator="\n"),
        "run.json": files.to_json(fit.run | {"converged": fit.converged, "warnings": fit.warnings}),
        "posterior.nc": _to_netcdf(fit),
        **comparison_file(fit),
    }


def save_record(fit: Record, folder: str | Path) -> None:
    files.check_output_folder(Path(folder))
    files.write_all({Path(folder, name): content for name, content in stored_files(fit).items()})


def load_record(path: str | Path) -> Record:
    """From a fit's folder or its posterior.nc."""
    path = Path(path) / "posterior.nc" if Path(path).is_dir() else Path(path)
    fit = Record(**_from_netcdf(path))
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # a damaged one is only made again
        if (saved := files.read_json(path.with_name(_COMPARISON)))["fit"] == _fingerprint(fit):
            fit.comparison.update(saved["models"])
    return fit
