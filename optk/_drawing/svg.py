"""Draw a panel as compact SVG.

An explorer stores every position of its controls in the page. Matplotlib takes too
long and writes too much for that; here a panel takes a millisecond, and comes in
pieces so that those which do not change are stored once.
"""

from functools import lru_cache
from html import escape

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator

from optk._arguments import Floats
from optk._drawing.panel import Mark, Panel, to_edges

# Coordinates are whole numbers, in thirds of a pixel.
WIDTH, LEFT, RIGHT, TOP, BOTTOM, POINT = 1020, 175, 35, 25, 135, 3.6
DASHES = {"-": (), "--": (3.7, 1.6), "-.": (6.4, 1.6, 1, 1.6), ":": (1, 1.65)}
# Each marker ends where it began, so that the next is one step away.
SHAPES = {
    "^": "m0 -{a}l{a} {b}h-{b}zm0 {a}",
    "D": "m0 -{a}l{a} {a}l-{a} {a}l-{a} -{a}zm0 {a}",
    "x": "m-{a} -{a}l{b} {b}m0 -{b}l-{b} {b}m{a} -{a}",
}
SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def pieces(panel: Panel) -> list[str]:
    """Return strings that join into the panel's HTML: title, chart and legend."""
    assert panel.xlim and panel.ylim
    width = WIDTH - LEFT - RIGHT
    height = width if panel.square else 540
    xticks = panel.xticks or _ticks(panel.xlim, panel.xlog)
    yticks = _ticks(panel.ylim, panel.ylog)

    def across(x: Floats) -> Floats:
        return width * _fraction(x, panel.xlim, panel.xlog)

    def down(y: Floats) -> Floats:
        return height * (1 - _fraction(y, panel.ylim, panel.ylog))

    frame = (
        f'<svg viewBox="-{LEFT} -{TOP} {WIDTH} {height + TOP + BOTTOM}" '
        'aria-hidden="true" font-size="35" text-anchor="middle">'
    )
    for x, text in zip(across(np.array(list(xticks))), xticks.values(), strict=True):
        if -1 <= x <= width + 1:
            frame += f'<path class="rule" d="M{x:.0f} 0v{height}"/>'
            frame += f'<text x="{x:.0f}" y="{height + 50}">{escape(text)}</text>'
    for y, text in zip(down(np.array(list(yticks))), yticks.values(), strict=True):
        if -1 <= y <= height + 1:
            frame += f'<path class="rule" d="M0 {y:.0f}h{width}"/>'
            frame += f'<text x="-14" y="{y + 12:.0f}" text-anchor="end">{text}</text>'
    frame += (
        f'<path class="axis" d="M0 0v{height}h{width}"/>'
        f'<text x="{width // 2}" y="{height + 112}">{escape(panel.xlabel)}</text>'
        f'<text transform="rotate(-90)" x="-{height // 2}" y="-138">'
        f"{escape(panel.ylabel)}</text>"
        f'<svg width="{width}" height="{height}">'  # clips the marks
    )
    return [
        f'<div class="optk-panel"><div class="optk-title">{escape(panel.title)}</div>',
        frame,
        *(_mark(m, across(m.x), down(m.y), down(m.base)) for m in panel._marks),
        '</svg></svg><div class="optk-legend">',
        *(_key(mark) for mark in panel._marks if mark.label),
        "</div></div>",
    ]


def _fraction(values: Floats, limits: tuple[float, float] | None, log: bool) -> Floats:
    """Place values on an axis that runs from 0 to 1."""
    values, ends = to_edges(values, limits), np.array(limits)
    if log:
        values, ends = np.log(np.maximum(values, 1e-300)), np.log(ends)
    return np.asarray(np.clip((values - ends[0]) / (ends[1] - ends[0]), -50, 50))


@lru_cache(maxsize=256)
def _ticks(limits: tuple[float, float], log: bool) -> dict[float, str]:
    span = max(limits) / min(limits) if log else 0
    if span > 6:
        locator = LogLocator(subs=(1,) if span > 200 else (1, 2, 5), numticks=7)
        values = locator.tick_values(*limits)
    else:
        values = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*limits)
    return {float(value): _number(value) for value in values}


def _number(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        text = f"{value + 0:.6g}"
    else:
        digits, power = f"{value:.2e}".split("e")
        text = f"{float(digits):g}·10{str(int(power)).translate(SUPERSCRIPT)}"
    return text.removeprefix("1·").replace("-", "\N{MINUS SIGN}")


def _steps(x: Floats, y: Floats, join: str, after: str = "") -> str:
    """Write a path through the points as relative steps; NaN breaks the path."""
    known = np.isfinite(x + y)
    joined = np.append(False, known[:-1])[known]
    dx, dy = (
        np.diff(np.rint(v[known]), prepend=0).astype(int).tolist() for v in (x, y)
    )
    return "".join(
        f"{join if linked else 'm'}{a} {b}{after}"
        for a, b, linked in zip(dx, dy, joined, strict=True)
    )


def _mark(mark: Mark, x: Floats, y: Floats, base: Floats) -> str:
    """Draw one mark, whose coordinates are already on the page."""
    paths = []
    if mark.filled:
        ended = np.append(x + y + base, np.nan)  # clump_unmasked refuses an empty one
        shape = "".join(
            "M0 0" + _steps(np.r_[x[i], x[i][::-1]], np.r_[y[i], base[i][::-1]], "l")
            for i in np.ma.clump_unmasked(np.ma.masked_invalid(ended))
        )
        paths.append(f'stroke="none" fill="{mark.color}" d="{shape}"')
    elif mark.linestyle != "none":
        line, thick = mark.linestyle, POINT * mark.linewidth
        pattern = DASHES[line] if isinstance(line, str) else line[1]
        dashes = " ".join(f"{thick * part:.0f}" for part in pattern) or "none"
        paths.append(
            f'fill="none" stroke-width="{thick:.1f}" stroke-dasharray="{dashes}" '
            f'd="{_steps(x, y, "l")}"'
        )
    if mark.marker in ("o", "s"):  # a stroke of no length, with its two caps
        cap = "round" if mark.marker == "o" else "square"
        paths.append(
            f'stroke-width="{POINT * (mark.markersize + 1):.0f}" stroke-linecap="{cap}"'
            f' d="{_steps(x, y, "m", "h0")}"'
        )
    elif mark.marker:
        half = round(POINT * mark.markersize / 2)
        glyph = SHAPES[mark.marker].format(a=half, b=2 * half)
        shape = _steps(x, y, "m", glyph)
        paths.append(f'stroke-width="5" fill="{mark.color}" d="{shape}"')
    body = "".join(f"<path {path}/>" for path in paths)
    return f'<g stroke="{mark.color}" opacity="{mark.alpha:g}">{body}</g>'


def _key(mark: Mark) -> str:
    """Draw a mark's entry in the legend."""
    if mark.filled:
        x, y = np.array([10.0, 80.0]), np.array([3.0, 3.0])
    else:
        x = np.array([45.0] if mark.linestyle == "none" else [-30.0, 45.0, 120.0])
        y = np.full(x.size, 18.0)
    sample = _mark(mark, x, y, y + 30)
    return (
        f'<span><svg viewBox="0 0 90 36" aria-hidden="true">{sample}</svg>'
        f"{escape(mark.label or '')}</span>"
    )
