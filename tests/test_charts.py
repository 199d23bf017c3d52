"""Charts as SVG and with Matplotlib, and zooming in a real browser."""

import html
import json
import os
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import run
from hypothesis import given
from hypothesis import strategies as st

from fbm_sv.reports.chart_figure import to_figure
from fbm_sv.reports.chart_svg import to_svg
from fbm_sv.reports.charts import Chart, Mark, Panel
from fbm_sv.reports.fit_charts import CHARTS
from fbm_sv.reports.fit_page import render_page
from fbm_sv.reports.ticks import date_ticks


def drawn(panel):
    """The first mark's points, read back through the axes' own numbers."""
    svg = ElementTree.fromstring(to_svg(Chart([panel], 1, 3), "")).find(".//svg")
    inner, ticks = svg.find("svg"), list(svg.find("g"))
    points = np.array(re.findall(r"-?\d+", inner[0].get("d")), float).reshape(-1, 2)
    corner, size = (np.array([float(inner.get(key)) for key in keys]) for keys in ("xy", ("width", "height")))
    pixels = corner + size * points / np.array(inner.get("viewBox").split()[2:], float)
    values = []
    for axis, kind in enumerate((None, "y")):
        own = [(mark, text) for mark, text in zip(ticks[::2], ticks[1::2], strict=True) if text.get("class") == kind]
        places = [float(re.findall(r"\d+", mark.get("d"))[axis]) for mark, _ in own]
        line = np.polyfit(places, [float(text.text.replace("−", "-")) for _, text in own], 1)
        values.append(np.polyval(line, pixels[:, axis]))
    return values


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e3), st.booleans())
def test_a_line_lies_where_the_axes_say(centre, scale, zooms):
    x, y = np.arange(20.0), centre + scale * np.sin(np.arange(20))
    shown = drawn(Panel([Mark(x, y, "red")], y_label="y", zooms=zooms))
    np.testing.assert_allclose(shown[0][1:], x, atol=0.05)
    np.testing.assert_allclose(shown[1][1:], y, rtol=0, atol=0.02 * scale)


def test_thinning_keeps_a_spike_and_a_gap_is_not_bridged():
    y = np.zeros(50_000)
    y[12_345], y[30_000:40_000] = 7, np.nan
    panel = Panel([Mark(np.arange(50_000.0), y, "red")], y_label="y")
    x, shown = drawn(panel)
    assert x.size < 2000 and shown.max() == pytest.approx(7, abs=0.05)
    assert x[shown.argmax()] == pytest.approx(12_345, abs=150)
    assert re.search(r'data-label.*? d="(.*?)"', to_svg(Chart([panel], 1, 3), ""))[1].count("M") == 2


@given(st.floats(-30_000, 30_000), st.floats(0.2, 70_000))
def test_a_date_tick_is_at_its_date(start, span):
    ticks = date_ticks(start, start + span, 7)
    assert 2 <= len(ticks) <= 8
    for x, label in ticks:
        assert (pd.Timestamp(label) - pd.Timestamp(0)) / pd.Timedelta(days=1) == pytest.approx(x, abs=1e-3)


def test_long_numbers_on_an_axis_do_not_overlap():
    svg = to_svg(Chart([Panel([Mark(np.array([0.99e12, 1.01e12]), np.ones(2), "red")])], 4, 2), "")
    ticks = re.findall(r'<text x="(\d+)".*?>(\d+)<', svg)
    assert len(ticks) > 1 and np.diff([int(x) for x, _ in ticks]).min() > 6.5 * max(len(text) for _, text in ticks)


def test_text_in_a_chart_stays_text():
    text = '<b>"&'
    chart = Chart([Panel([Mark(np.arange(2.0), np.ones(2), "red", text)], text, text, text)], 1, 3, text)
    figure = ElementTree.fromstring(to_svg(chart, text))
    assert list(figure.itertext()).count(text) == 5 and figure.find(".//b") is None


@pytest.mark.parametrize("kind", [kind for kind in CHARTS if kind != "series"])  # the rough model's tests draw that
def test_every_chart_has_a_matplotlib_form(short_fit, kind):
    chart = CHARTS[kind](short_fit)
    figure = to_figure(chart)
    assert figure.png().startswith(b"\x89PNG")
    assert [len(axes.lines) + len(axes.collections) for axes in figure.axes] == [len(x.marks) for x in chart.panels]


USE_THE_PAGE = """<script>
const panel = document.querySelector("svg[data-limits]"), inputs = [...document.querySelectorAll("input")], seen = [];
const look = () => seen.push({
  inputs: inputs.map((input) => input.value),
  box: panel.querySelector(".marks").getAttribute("viewBox").split(" ").map(Number),
  ticks: [...panel.querySelectorAll(".ticks text")].map((text) => text.textContent),
  readout: document.querySelector("output").textContent,
});
const point = (type, share) => {
  const [x, width] = ["x", "width"].map((name) => panel.querySelector(".marks")[name].baseVal.value);
  const place = new DOMPoint(x + share * width, 100).matrixTransform(panel.getScreenCTM());
  panel.dispatchEvent(new PointerEvent(type, {clientX: place.x, clientY: place.y, pointerId: 1}));
};
look();
point("pointerdown", 0.75); point("pointermove", 0.5); point("pointerup", 0.5);
look();
[inputs[0].value, inputs[1].value] = ["2000-01-01", "2003-01-01"];
inputs[1].dispatchEvent(new Event("change"));
look();
document.querySelector("button").click();
look();
document.title = JSON.stringify(seen);
</script>"""


def test_35_years_can_be_zoomed_in_a_browser(short_fit, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    dates = pd.date_range("1990-01-01", periods=61, freq="213D")
    fit = replace(short_fit, observations=replace(short_fit.observations, dates=dates.to_numpy()))
    page = render_page(fit)
    (tmp_path / "page.html").write_text(page.replace("</body>", f"{USE_THE_PAGE}</body>"))
    offline = "--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"
    options = ["--headless", "--disable-gpu", *offline, f"--user-data-dir={tmp_path}/profile", "--window-size=1200,900"]
    dom = run(
        browser, *options, *["--no-sandbox"] * (os.geteuid() == 0), "--dump-dom", (tmp_path / "page.html").as_uri()
    ).stdout
    whole, dragged, typed, reset = json.loads(html.unescape(re.search("<title>(.*)</title>", dom)[1]))

    assert whole["inputs"] == reset["inputs"] == ["1990-01-01", "2024-12-28"] and whole["box"] == reset["box"]
    assert whole["ticks"] == re.findall(r">([^<>]+)</text>", re.search('class="ticks">(.*?)</g>', page)[1])
    assert np.divide(dragged["box"][::2], whole["box"][2]) == pytest.approx([0.5, 0.25], abs=0.002)
    assert dragged["readout"].startswith(f"{dates[30]:%Y-%m-%d}: 95% band")
    assert float(dragged["readout"].split()[-1]) == pytest.approx(100 * fit.volatility()["median"].iloc[30], rel=0.006)
    labels = [label for _, label in date_ticks(10_957, 12_053, 8)]
    assert typed["ticks"][: len(labels)] == labels and labels[:2] == ["2000-01", "2000-07"]
