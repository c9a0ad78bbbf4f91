"""A small chart held as data, so that it can be drawn in more than one way."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from optk._arguments import Floats
from optk._drawing.look import COLOURS


@dataclass(frozen=True)
class Mark:
    """One thing on a panel. A bar or band runs from `base` to `y`."""

    kind: Literal["plot", "bars", "band", "hline", "vline"]
    x: Floats
    y: Floats
    base: Floats
    label: str | None = None
    color: str = COLOURS["blue"]
    linestyle: Any = "-"
    linewidth: float = 1.8
    marker: str | None = None
    markersize: float = 4.5
    width: float = 0.0
    alpha: float = 1.0


@dataclass
class Panel:
    """One chart of an explorer.

    The drawing methods take matplotlib's ``label``, ``color``, ``linestyle``,
    ``linewidth``, ``marker`` (o, s, ^, D or x), ``markersize`` and ``alpha``. All
    text is plain Unicode. Limits left out are chosen to fit every position of the
    controls, so the axes hold still. `xticks` maps positions to their labels, and
    `square` makes the plotting area square.
    """

    xlabel: str
    ylabel: str
    _: KW_ONLY
    title: str = ""
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    xlog: bool = False
    ylog: bool = False
    xticks: dict[float, str] | None = None
    square: bool = False
    _marks: list[Mark] = field(default_factory=list, init=False, repr=False)

    def plot(self, x: ArrayLike, y: ArrayLike, **look: Any) -> None:
        """Draw a line, or markers alone with ``linestyle="none"``."""
        self._add("plot", x, y, np.nan, look)

    def bars(
        self, x: ArrayLike, y: ArrayLike, *, base: ArrayLike = 0, **look: Any
    ) -> None:
        """Draw bars from `base` to `y`; ``width`` is in the units of `x`."""
        self._add("bars", x, y, base, {"width": 0.7} | look)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, **look: Any) -> None:
        """Shade the space between two curves."""
        self._add("band", x, high, low, {"alpha": 0.2} | look)

    def hline(self, y: float, **look: Any) -> None:
        """Draw a level line across the panel."""
        self._add("hline", np.nan, y, np.nan, look)

    def vline(self, x: float, **look: Any) -> None:
        """Draw an upright line across the panel."""
        self._add("vline", x, np.nan, np.nan, look)

    def _add(
        self,
        kind: Any,
        x: ArrayLike,
        y: ArrayLike,
        base: ArrayLike,
        look: dict[str, Any],
    ) -> None:
        xs, ys, bases = np.array(np.broadcast_arrays(np.atleast_1d(x), y, base), float)
        self._marks.append(Mark(kind, xs, ys, bases, **look))


def share_limits(panels: list[Panel]) -> None:
    """Fill in missing limits so that one pair of axes fits all these panels."""
    marks = [mark for panel in panels for mark in panel._marks]
    xs = [mark.x + side * mark.width / 2 for mark in marks for side in (-1, 1)]
    ys = [values for mark in marks for values in (mark.y, mark.base)]
    for panel_axis, values in (("x", xs), ("y", ys)):
        name = f"{panel_axis}lim"
        unset = [panel for panel in panels if getattr(panel, name) is None]
        if unset:
            limits = _limits(
                np.concatenate(values), getattr(unset[0], f"{panel_axis}log")
            )
            for panel in unset:
                setattr(panel, name, limits)


def _limits(values: Floats, log: bool) -> tuple[float, float]:
    values = np.log10(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    margin = 0.04 * np.ptp(values) or 0.5
    low, high = float(values.min() - margin), float(values.max() + margin)
    return (10**low, 10**high) if log else (low, high)


def draw(panel: Panel, axes: Axes) -> None:
    """Draw a panel with matplotlib."""
    for mark in panel._marks:
        fill: dict[str, Any] = {
            "color": mark.color,
            "alpha": mark.alpha,
            "label": mark.label,
        }
        line = fill | {"linestyle": mark.linestyle, "linewidth": mark.linewidth}
        if mark.kind == "plot":
            axes.plot(
                mark.x, mark.y, marker=mark.marker, markersize=mark.markersize, **line
            )
        elif mark.kind == "bars":
            axes.bar(mark.x, mark.y - mark.base, mark.width, mark.base, **fill)
        elif mark.kind == "band":
            axes.fill_between(mark.x, mark.base, mark.y, linewidth=0, **fill)
        elif mark.kind == "hline":
            axes.axhline(mark.y[0], **line)
        else:
            axes.axvline(mark.x[0], **line)
    axes.set(
        xscale="log" if panel.xlog else "linear",
        yscale="log" if panel.ylog else "linear",
        xlabel=panel.xlabel,
        ylabel=panel.ylabel,
        title=panel.title,
    )
    if panel.xticks:
        axes.set_xticks(list(panel.xticks), list(panel.xticks.values()))
        axes.set_xticks([], minor=True)
    axes.set(xlim=panel.xlim, ylim=panel.ylim, box_aspect=1 if panel.square else None)
    if any(mark.label for mark in panel._marks):
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2, fontsize=8
        )
