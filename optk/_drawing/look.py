"""The book's colours. Importing this module sets matplotlib's style."""

from typing import Any

import matplotlib as mpl
from cycler import cycler

#: Colours that stay distinct under the common kinds of colour blindness.
COLOURS = {
    "ink": "#22272e",
    "grey": "#858d98",
    "blue": "#0b63b0",
    "orange": "#d97a00",
    "red": "#b8324b",
    "green": "#00876c",
    "purple": "#7d4fb3",
    "brown": "#7a5a3a",
    "sky": "#3d9fd6",
}
#: Line options for the true value or curve.
TRUTH: dict[str, Any] = {"color": COLOURS["ink"], "linestyle": "-", "linewidth": 1.0}
#: Options for ``plot`` that draw observations as dots.
DATA: dict[str, Any] = {
    "color": COLOURS["grey"],
    "linestyle": "none",
    "marker": "o",
    "markersize": 2.5,
}

mpl.rcParams.update(
    {
        "figure.figsize": (7.2, 3.4),
        "figure.constrained_layout.use": True,
        "figure.constrained_layout.wspace": 0.05,
        "figure.constrained_layout.w_pad": 0.08,
        "figure.facecolor": "white",
        "axes.formatter.min_exponent": 4,
        "font.size": 10,
        "text.color": COLOURS["ink"],
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.labelcolor": COLOURS["ink"],
        "axes.edgecolor": COLOURS["grey"],
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.prop_cycle": cycler(
            color=[
                COLOURS[name] for name in ("blue", "orange", "green", "red", "purple")
            ]
        ),
        "grid.color": "#e9ebee",
        "xtick.labelsize": 9,
        "ytick.labelsize": 9,
        "lines.linewidth": 1.8,
        "lines.markersize": 4.5,
        "legend.frameon": False,
        "legend.fontsize": 9,
        "legend.handlelength": 2.8,
        "image.cmap": "cividis",
    }
)
