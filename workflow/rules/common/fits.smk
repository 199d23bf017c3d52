# The sheet of fits, and the rows that name them.

FITS = {}  # each one's dataset and settings, by name
EXAMPLES = {}  # the recipes of the datasets that `add_example` names


@plain_errors()
def add_fit(name, dataset, settings):
    """Let the rule `fit` make results/fits/{name}. Its seed follows from its name, which is returned."""
    if not re.match(RESERVED, name):
        raise InputError(f"add_fit: {name} could be a user's dataset. Start its name with sim- or real-.")
    FITS[name] = {"dataset": dataset, "settings": replace(settings, seed=seed_of(name))}
    return name


def add_example(name, settings, days, truth):
    """The same for a model's fit to its own data, simulated at its example values but for `truth`."""
    seed = named_seed(FITS[add_fit(name, name, settings)]["settings"].seed, "data")
    recipe = {"example": settings.model, "leverage": settings.leverage, "changes": truth, "days": days}
    EXAMPLES[name] = recipe | {"steps_per_day": settings.steps_per_day, "seed": seed}
    return name


@plain_errors()
def fit_of(wildcards):
    if wildcards.name not in FITS:
        nearest = ", ".join(difflib.get_close_matches(wildcards.name, FITS, 5, 0))
        raise InputError(f"There is no fit called {wildcards.name}. The nearest names are {nearest}.")
    return FITS[wildcards.name]


def available(rows):
    """A row holds labels, and under `fit` the name of its fit. That becomes None if its data are missing."""
    return [row | {"fit": None} if gap(FITS[row["fit"]]["dataset"]) else row for row in rows]


def fit_names(rows):
    return list(dict.fromkeys(row["fit"] for row in rows if row["fit"]))


def posteriors(rows):
    return expand("results/fits/{name}/posterior.nc", name=fit_names(rows))


def environment_for(model):
    return ENVIRONMENT if isinstance(model, str) and model in MODELS else PEERS_ENVIRONMENT


def fit_environment(wildcards):
    """A model of formulas needs JAX. So may an update, whose model is not known until its fit exists."""
    return environment_for(FITS[wildcards.name]["settings"].model) if wildcards.name in FITS else PEERS_ENVIRONMENT


def entry_key(name, key):
    """What an entry of `datasets` has under that key. The paper's fits have no entry."""
    return config["datasets"].get(name, {}).get(key, {})


@functools.cache
@plain_errors()
def quote_files(name):
    """The hash of any, by its path."""
    path = entry_key(name, "price").get("quotes")
    return {path: content_hash(path, f"config: datasets.{name}.price")} if path else {}


def own_answers():
    answers = {"roughness": "roughness.csv", "compare": "compare.csv", "forecast": "forecast.csv", "price": "smile.csv"}
    return [
        f"results/fits/{name}/{file}"
        for name, entry in config["datasets"].items()
        for key, file in answers.items()
        if entry.get(key, False) is not False
    ]


def batches_of_panel(wildcards):
    index = checkpoints.read_panel.get(name=wildcards.name).output.index_file
    return [f"results/panels/{wildcards.name}/batches/{x}.json" for x in files.read_json(index)["batches"]]


def forecast_batches(group):
    """No more than it has symbols, and none without its file."""
    return [] if missing_files(group) else range(FORECAST_BATCHES)[: len(group.get("symbols", ())) or None]
