"""The noisy fractional Ornstein–Uhlenbeck model has a Gaussian likelihood, so its posterior is known.

This computes it with dense matrices and quadrature, and shares no mathematics with the samplers.
"""

import itertools
import math

from fbm_lib.agreement import AGREEMENT, comparison_cells, moments_with_errors
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.tables import Table, status

import numpy as np
import pandas as pd
from scipy import linalg, special

from fbm_sv.answers.bridge import bridged_roughness
from fbm_sv.inference.record import Record

_NODES = 80
_FIXED = ("kappa", "tau")
_LINEAR = ("level", "x0")


def fou_law(hurst: float, kappa: float, nodes: np.ndarray, mesh: float) -> tuple[np.ndarray, np.ndarray]:
    """For Euler's scheme at the steps `nodes`: the weight of X_0 in X, and X's covariance for a unit σ."""
    lags, retained = np.arange(nodes[-1]), 1 - kappa * mesh
    noise = np.diff(np.abs(mesh * np.arange(-1, lags.size + 1)) ** (2 * hurst), 2) / 2
    ages = nodes[:, None] - 1 - lags
    weights = (ages >= 0) * retained ** np.maximum(ages, 0)
    return retained**nodes, weights @ linalg.toeplitz(noise) @ weights.T


def _given_hurst(fit: Record, hurst: float, sigmas: np.ndarray) -> dict[str, np.ndarray]:
    """For each σ: the log likelihood with the level and X_0 integrated out, and their two moments."""
    steps, values = fit.run["steps_per_day"], fit.observations.proxy
    kappa, tau = (fit.run["priors"][name] for name in _FIXED)
    start_weight, covariance = fou_law(hurst, kappa, fit.observations.ticks * steps, 1 / steps)
    means, sds = np.transpose([fit.prior(name).arguments for name in _LINEAR])
    eigenvalues, basis = np.linalg.eigh(covariance)
    design = basis.T @ np.column_stack([1 - start_weight, start_weight])
    residual, weights = basis.T @ values - design @ means, 1 / (sigmas[:, None] ** 2 * eigenvalues + tau**2)
    posterior = np.linalg.inv(np.einsum("sk,ki,kj->sij", weights, design, design) + np.diag(sds**-2))
    pull = weights @ (design * residual[:, None])
    shift = np.einsum("sij,sj->si", posterior, pull)
    log_likelihood = np.log(weights).sum(axis=1) + np.linalg.slogdet(posterior)[1] - weights @ residual**2
    moments = {
        "hurst": np.full_like(sigmas, hurst),
        "sigma": sigmas,
        **dict(zip(_LINEAR, (means + shift).T, strict=True)),
    }
    variances = {f"{name}_variance": posterior[:, i, i] for i, name in enumerate(_LINEAR)}
    return {"log_likelihood": (log_likelihood + (pull * shift).sum(axis=1)) / 2, **moments, **variances}


def exact_answers(fit: Record) -> dict[str, float]:
    """For a fit of `noisy-fou` with κ and τ fixed, and normal priors on the level and X_0."""
    points, weights = special.roots_legendre(_NODES)
    prior = fit.prior("hurst")
    halves = (prior.lower, 0.5), (0.5, prior.upper)
    hursts = np.concatenate([low + (high - low) * (points + 1) / 2 for low, high in halves])
    hurst_weights = np.concatenate([weights * (high - low) / 2 for low, high in halves]) * prior.density(hursts)
    scores = np.linspace(-5, 5, 20 * _NODES)  # of σ under its prior
    sigmas, sigma_weights = fit.prior("sigma").quantile(special.ndtr(scores)), special.softmax(-(scores**2) / 2)
    grid = pd.concat([pd.DataFrame(_given_hurst(fit, hurst, sigmas)) for hurst in hursts])
    log_mass = grid["log_likelihood"].to_numpy() + np.log(np.outer(hurst_weights, sigma_weights).ravel())
    mass, null = special.softmax(log_mass), _given_hurst(fit, 0.5, sigmas)["log_likelihood"]
    answers: dict[str, float] = {}
    for name in ("hurst", "sigma", *_LINEAR):
        mean = mass @ grid[name]
        variance = mass @ ((grid[name] - mean) ** 2 + grid.get(f"{name}_variance", 0.0))
        answers |= {f"mean of {name}": mean, f"sd of {name}": math.sqrt(variance)}
    factor = (special.logsumexp(log_mass) - special.logsumexp(null, b=sigma_weights)) / math.log(10)
    return answers | {"P(H < 0.5)": mass @ (grid["hurst"] < 0.5), "log10 Bayes factor": factor}


def exact_table(rows: Rows, fits: Fits) -> Table:
    lines = []
    for row in rows:
        fit = fits[row["fit"]]
        exact, evidence = exact_answers(fit), bridged_roughness(fit)
        ours = {
            f"{moment} of {name}": moments_with_errors(fit.draws(name))[moment]
            for name, moment in itertools.product(("hurst", "sigma", *_LINEAR), ("mean", "sd"))
        }
        ours |= {"P(H < 0.5)": evidence[:2], "log10 Bayes factor": evidence[2:4]}
        labels = {"true_hurst": f"{row['hurst']:g}", "status": f"{status(fit)}; {evidence.method}"}
        lines += [{**labels, "quantity": key, **comparison_cells(*ours[key], exact[key])} for key in exact]
    columns = {"true_hurst": "true H", "status": "status and method", "quantity": "quantity", "known": "exact"}
    return Table(
        "The noisy fractional Ornstein–Uhlenbeck model against its exact posterior",
        columns | {"ours": "sampled", "error": "±", "verdict": "verdict"},
        lines,
        [f"The data are simulated, and κ and τ are fixed at their true values. {AGREEMENT}"],
        grouped=2,
    )


if __name__ == "__main__":
    snakemake = start_job()
    exact_table(snakemake.params.rows, load_fits(snakemake.input.fits)).save(snakemake.output.table)
