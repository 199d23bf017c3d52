"""The layout of posterior.nc. It follows ArviZ's, but ArviZ is not needed to read or write it."""

import contextlib
import json
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record
from fbm_sv.models.common.paths import LOG_WEIGHT
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import FIT, POSTERIOR

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1

_COMPARISON = "compare.json"
_CHECKSUMS, _RECORDS = "checksums", ("run", "about", "columns")  # attributes
_REMEDY = "Restore it from a copy, or fit again."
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


def _dates(observations: Observations) -> dict[str, tuple[str, np.ndarray]]:
    """Of each row, and of the end of each interval between two."""
    if observations.dates is None:
        return {}
    dates = observations.dates.astype("datetime64[ns]")
    return {"date": ("row", dates), "end_date": ("interval", dates[1:])}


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
            {"chain": chains, "draw": fit.path_draws, **_dates(fit.observations)},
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


def _checksums(group: "xarray.Dataset") -> dict[str, int]:
    """CRC-32 of each array's shape and values, and of each record in JSON.

    HDF5's own Fletcher-32 would miss a chunk that is all zeros, an attribute, and a chain that another program dropped.
    """

    def checksum(array: np.ndarray) -> int:
        array = array.astype("datetime64[ns]").view(np.int64) if array.dtype.kind == "M" else array
        values = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        return zlib.crc32(values.data, zlib.crc32(repr(array.shape).encode()))

    records = {name: zlib.crc32(group.attrs[name].encode()) for name in _RECORDS if name in group.attrs}
    return records | {str(name): checksum(x.to_numpy()) for name, x in group.variables.items()}


def _damage(groups: Mapping[str, "xarray.Dataset"], run: Mapping[str, Any]) -> list[str]:
    """The names of what is missing or altered. Without checksums only the layout can tell."""
    found = [
        name for name, prior in run["priors"].items() if isinstance(prior, dict) and name not in groups["posterior"]
    ]
    for group, saved in json.loads(groups["posterior"].attrs.get(_CHECKSUMS, "{}")).items():
        now = _checksums(groups[group])
        found += [f"{group}/{name}" for name in saved if now.get(name) != saved[name]]
    shape = run["settings"]["chains"], run["draws"]
    found += [name for name in ("posterior", "sample_stats") if tuple(map(groups[name].sizes.get, _DRAW)) != shape]
    paths, rows = groups["paths"], groups["observed_data"].sizes["row"]
    is_whole = (paths.sizes["chain"], paths.sizes["row"]) == (shape[0], rows)
    is_whole &= "state" in paths or "jump" not in paths  # from which the rough model and its rivals forecast
    return found + ["paths"] * (not (is_whole and {"log_variance", "signal"} & set(paths)))


def _to_netcdf(fit: Record) -> bytes:
    """In memory, because HDF5 does not survive a full disk cleanly."""
    import xarray

    groups = {"/": xarray.Dataset(attrs={"format_version": FORMAT_VERSION}), **to_datasets(fit)}
    groups |= {"unscreened": _unscreened_data(fit.observations)} if fit.observations.unscreened else {}
    groups["posterior"].attrs[_CHECKSUMS] = json.dumps(
        {name: _checksums(groups[name]) for name in groups if name != "/"}
    )
    return bytes(xarray.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf"))


def _without_folders(note: str) -> str:
    """A stored note may begin with its file's whole path, which a new page or an update must not pass on."""
    return re.sub(r"^((?:Warning: )?(?:Update: )?)(?:[A-Za-z]:)?[^:]*[/\\](?=[^:/\\]+: )", r"\1", note)


def _fields(path: Path, groups: Mapping[str, "xarray.Dataset"]) -> dict[str, Any]:
    """Those of `Record`."""

    def arrays(group: str) -> dict[str, Any]:
        return {str(name): variable.to_numpy() for name, variable in groups[group].data_vars.items()}

    if (version := groups["posterior"].attrs["format_version"]) > FORMAT_VERSION:
        raise InputError(f"{path}: it has format {version}, from a newer fbm-sv. Upgrade to open it.")
    run = json.loads(groups["posterior"].attrs["run"])
    if damage := _damage(groups, run):
        raise InputError(f"{path}: it is damaged, or was altered, in {damage[0]}. {_REMEDY}")
    columns, about = arrays("observed_data"), json.loads(groups["observed_data"].attrs["about"])
    about |= {"notes": tuple(map(_without_folders, about["notes"])), "dates": columns.pop("date", None)}
    about["screening"] = tuple(about.get("screening", ()))
    about["unscreened"] = _unscreened_from(groups["unscreened"]) if "unscreened" in groups else {}
    about |= {name: columns.pop(name) for name in _COLUMNS}
    return {
        "observations": Observations(**about, others=columns),
        "posterior": arrays("posterior"),
        "sample_stats": arrays("sample_stats"),
        "paths": arrays("paths"),
        "path_draws": groups["paths"]["draw"].to_numpy().tolist(),
        "run": run | ({"data": list(about["notes"])} if "data" in run else {}),
    }


def _from_netcdf(path: Path) -> dict[str, Any]:
    import h5py
    import xarray

    try:
        stream = path.open("rb")  # given a name, HDF5 would lock the file, which some file systems cannot do
    except OSError as error:
        raise InputError(f"{path}: missing or unreadable ({error.strerror}). Give the folder of a fit.") from None
    try:
        with stream:
            with h5py.File(stream, "r") as root:  # h5netcdf would print a traceback of its own for a damaged root
                dict(root.attrs)
            stream.seek(0)
            with xarray.open_datatree(stream, engine="h5netcdf") as tree:
                return _fields(path, {name: node.to_dataset().load() for name, node in tree.children.items()})
    except (InputError, MemoryError):
        raise
    except Exception:  # HDF5 reports damage in many ways
        raise InputError(f"{path}: it is damaged, or was not saved by fbm-sv. {_REMEDY}") from None


def comparison_file(fit: Record) -> dict[str, str]:
    """By name, if it has one. It says which draws it belongs to, since a folder may be used again."""
    content = {"format_version": FORMAT_VERSION, "models": fit.comparison}
    return {_COMPARISON: files.to_json(content | {"fit": fit.digest()})} if fit.comparison else {}


def stored_files(fit: Record) -> dict[str, bytes | str]:
    """By name."""
    return {
        "summary.csv": fit.summary().to_csv(lineterminator="\n"),
        "run.json": files.to_json(fit.run | {"converged": fit.converged, "warnings": fit.warnings}),
        POSTERIOR: _to_netcdf(fit),
        **comparison_file(fit),
    }


def save_record(fit: Record, folder: str | Path) -> None:
    Folder(folder, FIT).commit(stored_files(fit), fit.identity)


def load_record(path: str | Path) -> Record:
    """From a fit's folder or its posterior.nc."""
    path = Path(path) / POSTERIOR if Path(path).is_dir() else Path(path)
    with contextlib.suppress(OSError, InputError):  # a reader may have no right to write
        Folder(path.parent, FIT).settle()
    fit = Record(**_from_netcdf(path))
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # a damaged one is only made again
        if (saved := files.read_json(path.with_name(_COMPARISON)))["fit"] == fit.digest():
            fit.comparison.update(saved["models"])
    return fit
