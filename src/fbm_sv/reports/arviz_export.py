"""A fit as ArviZ wants it. Nothing else imports ArviZ."""

from typing import Any

import numpy as np

from fbm_sv.answers.predictive import replicates
from fbm_sv.inference.following import days_since_sampling
from fbm_sv.inference.record import Record
from fbm_sv.inference.storage import to_datasets


def to_arviz(fit: Record, predictive: bool, log_likelihood: bool) -> Any:
    import arviz
    import xarray

    groups: dict[str, Any] = to_datasets(fit)
    observations, observed = fit.observations, groups["observed_data"]
    if observations.has_prices:
        observed["returns"] = "interval", observations.returns
    # ArviZ expects a prediction of every observed variable, so the rest become coordinates.
    predicted = ["returns"] * observations.has_prices + ["proxy"] * observations.has_proxy + [*observations.others]
    groups["observed_data"] = observed.set_coords([name for name in observed.data_vars if name not in predicted])
    if predictive:
        new = replicates(fit)
        series = {
            "returns": (("chain", "draw", "interval"), np.diff(new.log_price)),
            **{name: (("chain", "draw", "row"), x) for name, x in {"proxy": new.proxy, **new.others}.items()},
        }
        coordinates = {"chain": np.arange(len(new.proxy)), "draw": new.draws}
        groups["posterior_predictive"] = xarray.Dataset({name: series[name] for name in predicted}, coordinates)
    # After an update by weights the draws are still those of the earlier days, which `loo` would misread.
    if log_likelihood and not days_since_sampling(fit):
        densities = fit.model.predictive_log_densities(fit.values_at(fit.path_draws), observations)
        if densities is not None:
            like = groups["paths"]["log_variance"]
            days = xarray.Dataset({"day": (like.dims, densities.reshape(like.shape))}, like.coords)
            # A row with nothing to predict, such as the first close, is no observation, and would break `loo`.
            groups["log_likelihood"] = days.isel(row=densities.any(axis=0))
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)
