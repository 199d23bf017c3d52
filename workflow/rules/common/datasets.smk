# What a dataset's name stands for.


def dataset_file(name):
    return f"results/datasets/{name}.json"


def span_of(label):
    return {"start": WINDOWS[label]["start"], "end": WINDOWS[label]["end"]}


def gap(dataset):
    """Why a dataset of the S&P 500 cannot be built, if a series is missing."""
    if dataset not in MARKET_DATASETS:
        return None
    kind, start, end = MARKET_DATASETS[dataset]
    lacking = remedy(SERIES[kind], start, end)
    return lacking and f"Dataset {kind}, {start} to {end}, was left out. Supply {lacking}."


def market_series(wildcards):
    """By the key of a `DataRequest`."""
    kind, start, end = MARKET_DATASETS[f"real-{wildcards.kind}-{wildcards.window}"]
    keys = ["prices" if name == "sp500" else name for name in SERIES[kind]]
    return dict(zip(keys, needed_series(SERIES[kind], start, end)))


def market_recipe(wildcards):
    found = market_series(wildcards)
    recipe = {
        "request": span_of(wildcards.window),
        "sources": {key: {"source": file.source, "sha256": file.sha256} for key, file in found.items()},
    }
    if wildcards.kind.startswith("rough"):
        recipe["takes_any_series"], recipe["request"]["no_range"] = True, "OHLC" not in wildcards.kind
    return recipe


def simulation_recipe(dataset):
    """Types A and B, at any frequency, are views of one path for each H, number of the path and length."""
    kind, path, hurst, days = re.fullmatch(r"sim-(A|B|A-twice)-(([\d.]+).*?(?:-days-(\d+))?)", dataset).groups()
    simulation = config["paper"]["simulation"]
    recipe = {"simulate": kind, "hurst": float(hurst), "days": int(days or simulation["days"])}
    return recipe | {"seed": named_seed(simulation["seed"], f"sim-{path}")}


def days_in(dataset):
    """Roughly, for sizing jobs."""
    if dataset in OWN_DATASETS:
        return OWN_DATASETS[dataset].days
    if dataset in MARKET_DATASETS:
        _, start, end = MARKET_DATASETS[dataset]
        return 260 * max(1, int(end[:4]) - int(start[:4]))
    return (EXAMPLES.get(dataset) or simulation_recipe(dataset))["days"]
