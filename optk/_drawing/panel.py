"""A small chart held as data, so that it can be drawn in more than one way."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from optk._arguments import Floats
from optk._drawing.look import COLOURS

ACROSS = [-np.inf, np.inf]
LOOK = "label", "color", "linestyle", "linewidth", "marker", "markersize", "alpha"


@dataclass(frozen=True)
class Mark:
    """A line, or an area that runs from `base` to `y`. NaN breaks either.

    Bars are an area with a break after each. A line across the panel has infinite
    ends, and `to_edges` brings them in.
    """

    filled: bool
    x: Floats
    y: Floats
    base: Floats
    label: str | None = None
    color: str = COLOURS["blue"]
    linestyle: Any = "-"
    linewidth: float = 1.8
    marker: str | None = None
    markersize: float = 4.5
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
        self._add(False, x, y, np.nan, **look)

    def bars(
        self, x: ArrayLike, y: ArrayLike, *, base: ArrayLike = 0, **look: Any
    ) -> None:
        """Draw bars from `base` to `y`; ``width`` is in the units of `x`."""
        half = look.pop("width", 0.7) / 2
        xs, ys, bases = np.array(np.broadcast_arrays(x, y, base), float).reshape(3, -1)
        sides = np.column_stack([xs - half, xs + half, xs * np.nan]).ravel()
        self._add(True, sides, ys.repeat(3), bases.repeat(3), **look)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, **look: Any) -> None:
        """Shade the space between two curves."""
        self._add(True, x, high, low, **{"alpha": 0.2} | look)

    def hline(self, y: float, **look: Any) -> None:
        """Draw a level line across the panel."""
        self.plot(ACROSS, y, **look)

    def vline(self, x: float, **look: Any) -> None:
        """Draw an upright line across the panel."""
        self.plot(x, ACROSS, **look)

    def _add(
        self, filled: bool, x: ArrayLike, y: ArrayLike, base: ArrayLike, **look: Any
    ) -> None:
        xs, ys, bases = np.array(np.broadcast_arrays(np.atleast_1d(x), y, base), float)
        self._marks.append(Mark(filled, xs, ys, bases, **look))


def share_limits(panels: list[Panel]) -> None:
    """Fill in missing limits so that one pair of axes fits all these panels."""
    marks = [mark for panel in panels for mark in panel._marks]
    xs = [mark.x for mark in marks]
    ys = [values for mark in marks for values in (mark.y, mark.base)]
    for axis, values in ("x", xs), ("y", ys):
        if unset := [panel for panel in panels if getattr(panel, f"{axis}lim") is None]:
            limits = _limits(np.concatenate(values), getattr(unset[0], f"{axis}log"))
            for panel in unset:
                setattr(panel, f"{axis}lim", limits)


def _limits(values: Floats, log: bool) -> tuple[float, float]:
    values = np.log10(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    margin = 0.04 * np.ptp(values) or 0.5
    low, high = float(values.min() - margin), float(values.max() + margin)
    return (10**low, 10**high) if log else (low, high)


def to_edges(values: Floats, limits: Any) -> Floats:
    """Put the ends of a line across the panel at the limits of its axis."""
    return np.array(limits, float) if values.tolist() == ACROSS else values


def draw(panel: Panel, axes: Axes) -> None:
    """Draw a panel with matplotlib."""
    for mark in panel._marks:
        x, y = to_edges(mark.x, panel.xlim), to_edges(mark.y, panel.ylim)
        if mark.filled:
            fill: Any = {"color": mark.color, "alpha": mark.alpha, "label": mark.label}
            axes.fill_between(x, mark.base, y, linewidth=0, **fill)
        else:
            axes.plot(x, y, **{name: getattr(mark, name) for name in LOOK})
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
