"""What a finer grid does to the acceptance and the cost of advanced and standard HMC."""

from fbm_lib.figures import save_figure
from fbm_lib.job import start_job

import pandas as pd
from matplotlib.ticker import NullFormatter, ScalarFormatter

from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, GREY, ORANGE

_SCHEME_COLOURS = {"advanced": BLUE, "standard": ORANGE}
_SIZE_LABEL = "2N, the length of Z"


def mesh_figure(acceptances: pd.DataFrame, tuned: pd.DataFrame) -> Picture:
    figure = new_figure(11, 3.8)
    *fixed, growth = figure.subplots(1, 3)
    for axes, (update, rows) in zip(fixed, acceptances.groupby("update", sort=False), strict=True):
        for scheme, runs in rows.groupby("scheme"):
            by_start = runs.groupby(["latent_size", "start"])["acceptance"].mean()
            rates = by_start.groupby("latent_size").agg(["mean", "sem"])
            axes.errorbar(rates.index, rates["mean"], rates["sem"], color=_SCHEME_COLOURS[scheme], marker="o")
        axes.set(xscale="log", xlabel=_SIZE_LABEL, ylim=(0, 1), ylabel="acceptance")
        axes.set_title(f"Sim-A: {update}, step {rows['step'].iloc[0]:.3f}")
    for scheme, runs in tuned.groupby("scheme"):
        counts = runs.groupby("latent_size")["leapfrogs"].agg(["mean", "sem"])
        style = {"color": _SCHEME_COLOURS[scheme], "marker": "o", "label": f"{scheme} HMC"}
        growth.errorbar(counts.index, counts["mean"], counts["sem"], **style)
    sizes = counts.index.to_numpy()  # standard HMC's, which the theory's line is drawn through
    growth.plot(sizes, counts["mean"].iloc[-1] * (sizes / sizes[-1]) ** 0.25, ":", color=GREY, label="$N^{1/4}$")
    growth.set(xscale="log", yscale="log", xlabel=_SIZE_LABEL, ylabel="leapfrogs for 75% acceptance", title="Weak data")
    growth.set_yticks([tick for tick in (1, 2, 3, 5, 7, 10, 15, 20, 30, 50) if tick < 1.5 * tuned["leapfrogs"].max()])
    growth.set_ylim(0.7 * tuned["leapfrogs"].min(), 1.3 * tuned["leapfrogs"].max())
    growth.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    growth.legend(loc="upper left", frameon=False)
    return flag_unconverged(figure, acceptances["pilot_converged"].all() and tuned["pilot_converged"].all())


if __name__ == "__main__":
    snakemake = start_job()
    save_figure(
        mesh_figure(pd.read_csv(snakemake.input.mesh), pd.read_csv(snakemake.input.weak)), snakemake.output.figure
    )
