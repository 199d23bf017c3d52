"""The page of one fit."""

from fbm_sv.answers.comparison import Comparison
from fbm_sv.answers.verdict import answer
from fbm_sv.inference.record import Record
from fbm_sv.reports.chart_svg import to_svg
from fbm_sv.reports.fit_charts import expected_series, fit_chart
from fbm_sv.reports.pages import embedded, render
from fbm_sv.reports.style import symbol
from fbm_sv.sampling.diagnostics import MAX_R_HAT, MIN_ESS


def _kernels(comparison: Comparison) -> str:
    from fbm_sv.reports.answer_plots import kernel_figure  # Matplotlib is slow to import

    return embedded(kernel_figure(comparison).png())


def render_page(fit: Record, title: str | None = None) -> str:
    return render(
        "fit.html",
        title or ("Roughness of volatility" if fit.model.has_prices else "Roughness of a series"),
        fit=fit,
        answer=answer(fit),
        chart=lambda kind, description: to_svg(fit_chart(fit, kind), description),
        comparison=Comparison.of(fit),
        kernels=_kernels,
        has_series=bool(expected_series(fit)),
        label=symbol,
        max_r_hat=MAX_R_HAT,
        min_ess=MIN_ESS,
    )


def render_table(fit: Record) -> str:
    """For a notebook, where parameters have the names that code uses."""
    return render("notebook.html", fit=fit, answer=answer(fit), label=str)
