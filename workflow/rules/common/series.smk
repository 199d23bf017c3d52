# Finding raw series, and keeping a run's jobs to what was found.

# Only the submit host looks for them and downloads them, and its jobs go by its record. A dry run does not download.
SOURCES = Sources(RAW, IS_DRIVING)
LATEST_DAYS = LatestDays(STATE / "fbm-sv-latest", IS_DRIVING)
REMEDIES = {
    "sp500": "daily S&P 500 closes as data/raw/sp500.csv",
    "vix": "daily VIX closes as data/raw/vix.csv",
    "realized": "daily realized variance of the S&P 500 as data/raw/sp500_realized.csv",
    "intraday": "intraday S&P 500 or SPY bars as data/raw/intraday.csv",
}


def job_status_command():
    """The generic executor's own, or else the one for Slurm."""
    profile = ROOT / "profiles" / "generic" / "config.yaml"
    return getattr(workflow.executor_settings, "status_cmd", None) or read_yaml(profile)["cluster-generic-status-cmd"]


@plain_errors()
def start_run():
    """It waits for any cluster jobs that a killed run has left, and returns what finds this run's raw series."""
    record = STATE / "fbm-sv-sources"
    if IS_DRIVING:
        (run := Run(STATE)).follow_submissions(Job, job_status_command)
        return RecordingSources(record, SOURCES, run.is_only)
    return SOURCES if workflow.is_main_process else RecordedSources(record)


@functools.cache
@plain_errors()
def find_series(name, start, end):
    return FINDER.find(name, start, end)


def remedy(names, start, end):
    """What to supply, if any of these series is missing."""
    return " and ".join(REMEDIES[name] for name in names if not find_series(name, start, end))


@plain_errors()
def needed_series(names, start, end):
    if lacking := remedy(names, start, end):
        raise InputError(f"This needs data from {start} to {end}. Supply {lacking}, or go online.")
    return [find_series(name, start, end) for name in names]


def timed_series():
    """The S&P 500 and the VIX, and realized variance if there is any."""
    realized = find_series("realized", **span_of("span"))
    return [*needed_series(*TIMED_FITS), *filter(None, [realized])]


def raw(paths):
    """Raw files as inputs. They count by their hashes, which are among the params, and not by their dates."""
    return [ancient(as_input(str(path))) for path in paths]


@plain_errors()
def market_so_far(section, name):
    """The latest days of an entry's tickers. As a param, a new day reruns it."""
    return LATEST_DAYS(followed_tickers(config[section][name], config["datasets"]))


# ---- The files that an entry of a study names

FILE_KEYS = ("prices", "realized", "vix", "quotes", "file")


@functools.cache
@plain_errors()
def find_file(name):
    return FINDER.supplied(name)


def file_names(entry):
    return list(dict.fromkeys([*(entry[key] for key in FILE_KEYS if key in entry), *entry.get("implied", {}).values()]))


def missing_files(entry):
    return [name for name in file_names(entry) if not find_file(name)]


@plain_errors()
def needed_files(*entries):
    if lacking := [name for entry in entries for name in missing_files(entry)]:
        raise InputError(f"This needs {' and '.join(lacking)}. Put it in data/raw.")
    return [find_file(name) for entry in entries for name in file_names(entry)]


def supplied_paths(*entries):
    return [file.path for file in needed_files(*entries)]


def supplied_hashes(*entries):
    return [file.sha256 for file in needed_files(*entries)]


def located(entry):
    """With paths in place of names."""
    paths = dict(zip(file_names(entry), map(str, supplied_paths(entry))))
    found = {key: paths[x] if key in FILE_KEYS else x for key, x in entry.items()}
    return found | ({"implied": {days: paths[x] for days, x in entry["implied"].items()}} if "implied" in entry else {})


def whole_entries(entries):
    """Those that lack no file."""
    return {label: entry for label, entry in entries.items() if not missing_files(entry)}
