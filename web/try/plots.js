// The page's own pictures, as SVG in the theme's colours. Python supplies the points.
"use strict";

const TryPlots = (() => {
  function shape(tag, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  function outline(places, heights) {
    const [across, up] = [scale(places, 0, 100), scale(heights, 100, 0)];
    const line = shape("polyline", { points: places.map((place, i) => `${across(place)},${up(heights[i])}`).join(" ") });
    return shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true }, line);
  }

  // Map the range of some values on to the pixels from `start` to `end`, with a margin.
  function scale(values, start, end) {
    let [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.03 * (high - low || Math.abs(high) || 1);
    [low, high] = [low - margin, high + margin];
    const place = (value) => +(start + ((value - low) / (high - low)) * (end - start)).toFixed(1);
    return Object.assign(place, { low, high });
  }

  function multiples({ low, high }, step) {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  function numberTicks(range, count) {
    const least = (range.high - range.low) / count;
    const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least))).find((s) => s >= least);
    const size = Math.max(-range.low, range.high);
    return multiples(range, step).map((value) => {
      const round = Number(value.toPrecision(14));
      const text = round && (size < 1e-3 || size >= 1e7) ? round.toExponential() : String(round);
      return [value, text.replaceAll("-", "−")];
    });
  }

  // Dates are in milliseconds, and are labelled in ISO style.
  function dateTicks(range, count) {
    const [MINUTE, DAY] = [6e4, 864e5];
    const YEAR = 365.2425 * DAY;
    const iso = (time, from, to) => [time, new Date(time).toISOString().slice(from, to).replace("T", " ")];
    const span = range.high - range.low;
    if (span > count * YEAR) {
      const years = numberTicks({ low: 1970 + range.low / YEAR, high: 1970 + range.high / YEAR }, count);
      return years.map(([year, text]) => [(year - 1970) * YEAR, text]);
    }
    const minutes = [1 / 60, 1 / 12, 1 / 4, 1, 5, 15, 30, 60, 180, 360].map((m) => m * MINUTE);
    const step = [...minutes, ...[0.5, 1, 2, 7, 14, 30, 91, 182, 365].map((d) => d * DAY), YEAR].find((s) => s >= span / count);
    const [from, to] = step >= DAY ? [0, 10] : [span > DAY ? 5 : 11, step >= MINUTE ? 16 : 19];
    return multiples(range, step).map((time) => iso(time, from, to));
  }

  // Draw the points about `line`, with a band of two sds on each side.
  function panel({ x, y, line, bars }, std, across, [top, bottom], [left, right], title) {
    const edge = (sds) => line.map((middle, i) => middle + sds * bars[i]);
    const [upper, lower] = [edge(2 * std), edge(-2 * std)];
    const up = scale([...y, ...upper, ...lower], bottom, top);
    const path = (values) => values.map((value, i) => `${across(x[i])},${up(value)}`);
    const dots = shape("path", { d: `M${path(y).join("h0M")}h0`, class: "try-dots", "stroke-width": x.length > 400 ? 2.5 : 4.5 });
    return [
      shape("text", { x: 0, y: top - 9, class: "try-title" }, title),
      ...numberTicks(up, Math.max(5, (bottom - top) / 24)).flatMap(([value, text]) => [
        shape("line", { x1: left, x2: right, y1: up(value), y2: up(value) }),
        shape("text", { x: left - 6, y: up(value) + 4, "text-anchor": "end" }, text),
      ]),
      shape("polygon", { points: [...path(upper), ...path(lower).reverse()].join(" "), class: "try-band" }),
      dots,
    ];
  }

  function scatter(points, std, labels, width) {
    const { x, y, line, dated } = points;
    const digits = Math.max(5, ...numberTicks(scale(y, 0, 1), 9).map(([, text]) => text.length));
    const sides = [10 + 7.5 * digits, width - 12];
    const split = width < 520 ? 190 : 240;
    const [bottom, height] = [split + 130, split + 175];
    const across = scale(x, ...sides);
    const level = { ...points, y: y.map((value, i) => value - line[i]), line: line.map(() => 0) };
    const ticks = (dated ? dateTicks : numberTicks)(across, Math.max(3, width / (dated ? 120 : 90)));
    return shape(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `“${labels.y}”, with the band of its noise` },
      ...panel(points, std, across, [24, split], sides, labels.y),
      ...panel(level, std, across, [split + 36, bottom], sides, "The same, with the curve taken away"),
      ...ticks.flatMap(([value, text]) => [
        shape("line", { x1: across(value), x2: across(value), y1: bottom, y2: bottom + 6, class: "try-tick" }),
        shape("text", { x: Math.min(across(value), width - 3.6 * text.length), y: bottom + 19, "text-anchor": "middle" }, text),
      ]),
      shape("text", { x: (sides[0] + sides[1]) / 2, y: height - 6, "text-anchor": "middle" }, labels.x ?? "place in the file"),
    );
  }

  return { outline, scatter };
})();
