"use strict";
// Zooming a chart in time. Without this script the page shows the whole span.
(() => {
  const DAY = 864e5, MONTH = 30.44;

  // Ticks are chosen as in ticks.py.
  const roundStep = (span, most) => {
    const power = 10 ** Math.floor(Math.log10(span / most));
    return power * [1, 2, 5, 10].find((factor) => power * factor * most >= span * (1 - 1e-9));
  };
  const multiples = (low, high, step) => {
    const first = Math.ceil(low / step - 1e-9), count = Math.floor(high / step + 1e-9) - first + 1;
    return Array.from({ length: count }, (_, k) => step * (first + k));
  };
  const number = (x, digits = 14) => String(Number(x.toPrecision(digits))).replace("-", "−");
  const date = (days, length) => new Date(Math.round(days * 1440) * 6e4).toISOString().slice(0, length).replace("T", " ");
  const numberTicks = (low, high, most) => multiples(low, high, roundStep(high - low, most)).map((x) => [x, number(x)]);
  const dateTicks = (low, high, most) => {
    const months = (high - low) / MONTH;
    if (months < most / 2) {
      const step = roundStep(high - low, most);
      return multiples(low, high, step).map((x) => [x, date(x, step >= 1 ? 10 : 16)]);
    }
    const step = [1, 2, 3, 6].find((n) => n * most >= months) ?? 12 * Math.max(1, roundStep(months / 12, most));
    return multiples(12 * 1970 + low / MONTH - 2, 12 * 1970 + high / MONTH + 2, step)
      .map((month) => Date.UTC(1970, month - 12 * 1970) / DAY)
      .filter((x) => low <= x && x <= high)
      .map((x) => [x, date(x, step < 12 ? 7 : 4)]);
  };

  for (const panel of document.querySelectorAll("svg[data-limits]")) {
    const [first, last, floor, ceiling] = panel.dataset.limits.split(" ").map(Number), isDated = panel.dataset.dated === "1";
    const marks = panel.querySelector(".marks"), { width: xUnits, height: yUnits } = marks.viewBox.baseVal;
    const [left, top, across, down] = ["x", "y", "width", "height"].map((name) => marks[name].baseVal.value);
    const series = [...marks.children].map((path) => ({
      label: path.dataset.label,
      points: [...path.getAttribute("d").matchAll(/(-?\d+) (-?\d+)/g)].map(([, x, y]) => [
        first + (x / xUnits) * (last - first),
        ceiling - (y / yUnits) * (ceiling - floor),
      ]),
    }));
    const times = [...new Set(series[0].points.map(([x]) => x))].sort((a, b) => a - b);
    const spacing = (last - first) / (times.length - 1), isDaily = isDated && spacing > 0.9;
    const time = (x) => (isDaily ? date(Math.round(x), 10) : isDated ? date(x, 16) : String(Math.round(x)));

    const type = isDaily ? "date" : isDated ? "datetime-local" : "number", controls = document.createElement("p");
    controls.className = "controls";
    controls.innerHTML = `Drag to zoom, or show <label>from <input type="${type}"></label> <label>to <input type="${type}"></label>
      <button>Show all</button> <output></output>`;
    panel.closest("figure").append(controls);
    const inputs = [...controls.querySelectorAll("input")];
    panel.insertAdjacentHTML("beforeend", `<rect class="selection" y="${top}" height="${down}" width="0"/>`);
    const selection = panel.lastChild;
    let view = [first, last], anchor = null;

    function show(from, to) {
      const [low, high] = [Math.max(from, first), Math.min(to, last)];
      if (!(high - low >= 2 * spacing)) return;
      view = [low, high];
      let [bottom, peak] = [Infinity, -Infinity];
      for (const { points } of series)
        for (const [x, y] of points)
          if (low - spacing <= x && x <= high + spacing) [bottom, peak] = [Math.min(bottom, y), Math.max(peak, y)];
      const room = 0.04 * (peak - bottom);
      const isWhole = (low === first && high === last) || !(room > 0);
      [bottom, peak] = isWhole ? [floor, ceiling] : [floor === 0 ? 0 : bottom - room, peak + room];
      const [xScale, yScale] = [xUnits / (last - first), yUnits / (ceiling - floor)];
      const box = [(low - first) * xScale, (ceiling - peak) * yScale, (high - low) * xScale, (peak - bottom) * yScale];
      marks.setAttribute("viewBox", box.join(" "));
      const xTicks = isDated ? dateTicks(low, high, Math.floor(across / 110)) : numberTicks(low, high, Math.floor(across / 60));
      panel.querySelector(".ticks").innerHTML = [
        ...xTicks.map(([value, label]) => {
          const x = left + (across * (value - low)) / (high - low);
          return `<path d="M${x} ${top + down}v4"/><text x="${x}" y="${top + down + 17}">${label}</text>`;
        }),
        ...numberTicks(bottom, peak, Math.floor(down / 30)).map(([value, label]) => {
          const y = top + (down * (peak - value)) / (peak - bottom);
          return `<path d="M${left} ${y}h-4"/><text class="y" x="${left - 7}" y="${y + 4}">${label}</text>`;
        }),
      ].join("");
    }

    function zoom(from, to) {
      show(from, to);
      inputs.forEach((input, index) => (input.value = time(view[index]).replace(" ", "T")));
    }

    const pixel = (event) => {
      const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(panel.getScreenCTM().inverse());
      return Math.min(Math.max(x, left), left + across);
    };
    const valueAt = (x) => view[0] + ((x - left) / across) * (view[1] - view[0]);

    function readOut(x) {
      const nearest = times.reduce((best, t) => (Math.abs(t - x) < Math.abs(best - x) ? t : best));
      const digits = 3 + Math.max(0, Math.ceil(Math.log10(Math.abs(floor) / (ceiling - floor))));
      const parts = series.flatMap(({ label, points }) => {
        const values = [...new Set(points.filter(([t]) => t === nearest).map(([, y]) => y))].sort((a, b) => a - b);
        return values.length ? [`${label} ${values.map((y) => number(y, digits)).join(" to ")}`] : [];
      });
      controls.querySelector("output").textContent = `${time(nearest)}: ${parts.join("; ")}`;
    }

    function release() {
      anchor = null;
      selection.setAttribute("width", 0);
    }

    panel.onpointerdown = (event) => {
      anchor = pixel(event);
      panel.setPointerCapture(event.pointerId);
    };
    panel.onpointermove = (event) => {
      readOut(valueAt(pixel(event)));
      if (anchor === null) return;
      selection.setAttribute("x", Math.min(anchor, pixel(event)));
      selection.setAttribute("width", Math.abs(anchor - pixel(event)));
    };
    panel.onpointerup = (event) => {
      const ends = [anchor ?? pixel(event), pixel(event)].sort((a, b) => a - b);
      if (ends[1] - ends[0] > 4) zoom(...ends.map(valueAt));
      release();
    };
    panel.onpointercancel = release;
    panel.ondblclick = controls.querySelector("button").onclick = () => zoom(first, last);
    for (const input of inputs) input.onchange = () => show(...inputs.map((x) => x.valueAsNumber / (isDated ? DAY : 1)));
    zoom(first, last);
  }
})();
