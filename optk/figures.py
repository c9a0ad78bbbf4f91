"""One look for the book's figures and tables.

Importing this module sets matplotlib's style. It needs the ``notebooks`` extra.
"""

import re
from base64 import b64encode
from collections.abc import Mapping
from io import BytesIO
from numbers import Integral, Real
from typing import Any

from numpy.typing import ArrayLike

try:
    import matplotlib.pyplot as plt
    import pandas as pd
    from IPython.display import publish_display_data
    from matplotlib.figure import Figure
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"The book's figures need {error.name}. Install optk with its 'notebooks' "
        "extra, or run: pip install matplotlib pandas ipywidgets"
    ) from error

from optk._drawing.diagnosis import draw
from optk._drawing.look import COLOURS, DATA, TRUTH
from optk._paper.sequences import order

__all__ = ["COLOURS", "DATA", "TRUTH", "diagnose", "show", "style", "table"]

_DPI = 180
_BY_K = [
    ("orange", "-."),
    ("blue", "-"),
    ("green", "--"),
    ("purple", (0, (7, 2))),
    ("sky", (0, (5, 1.5, 1, 1.5, 1, 1.5))),
]


def style(r: int, k: int, **changes: Any) -> dict[str, Any]:
    """Return the colour, line style and label of the sequence (r, k).

    Rice's sequence, the ordinary sequences and each value of `k` have a look of
    their own. `changes` add to the options or replace them.

    Examples
    --------
    >>> style(3, 1, marker="o")["label"]
    'optimal-1 (3,1)'
    """
    r, k = order(r, k)
    line: Any
    if r == 1:
        family, colour, line = "Rice", "brown", (0, (2.5, 2.5))
    elif k == r - 1:
        family, colour, line = "ordinary", "red", ":"
    else:
        family = f"optimal-{k}" if k else "optimal"
        colour, line = _BY_K[min(k, 4)]
    look = {"color": COLOURS[colour], "linestyle": line, "label": f"{family} ({r},{k})"}
    return look | changes


def show(figure: Figure, caption: str, *, alt: str) -> None:
    """Display a figure with its caption, and close it.

    `caption` is Markdown and says what is drawn; it may open with a number, as
    ``Figure 4.2.`` does. `alt` is plain text and states the finding, for those who
    cannot see the picture.
    """
    _publish(figure, alt)
    _caption(caption)


def table(data: Any, formats: str | Mapping[str, str] = ".3f") -> None:
    """Display a table that reads well in a notebook, on the site and in print.

    `data` is anything that ``pandas.DataFrame`` takes; only its columns are shown.
    Text may hold Markdown and maths. `formats` is a format for all floats, or one
    for each column it names. Missing values are left blank.
    """
    frame = pd.DataFrame(data)
    rows = [
        [str(name) for name in frame],
        ["--:" if frame[name].dtype.kind in "iuf" else ":--" for name in frame],
    ]
    specs = [
        formats if isinstance(formats, str) else formats.get(name) for name in frame
    ]
    for values in frame.itertuples(index=False):
        rows.append([_cell(*pair) for pair in zip(values, specs, strict=True)])
    text = "\n".join("| " + " | ".join(row) + " |" for row in rows)
    publish_display_data({"text/markdown": text, "text/plain": text})


def diagnose(y: ArrayLike, x: ArrayLike | None = None, **options: Any) -> Figure:
    """Draw, for one series, the five pictures behind the cautions of `estimate`.

    They are the data, with what ``method="robust"`` sets aside; `local_noise`; the
    robust estimate by several sequences; the same against the lag; and the noise
    against the level, with its `noise_law`. Each grey band is where clean data would
    fall 19 times in 20. `options` are those of `estimate`,
    whose answer and cautions make the title.
    """
    with plt.rc_context({"date.converter": "concise"}):
        return draw(y, x, options)


def _cell(value: object, spec: str | None) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value).replace("|", r"\|")
    if not isinstance(value, float) and hasattr(value, "denominator"):
        return str(value).replace("-", "\N{MINUS SIGN}")
    text = format(value, spec or ".3f")
    if not text.strip("-0.%"):
        text = text.lstrip("-")
    return text.replace("-", "\N{MINUS SIGN}")


def _caption(text: str) -> None:
    numbered = re.match(r"Figure \w+\.\d+\. ", text)
    label = numbered[0] if numbered else "Figure. "
    marked = f"**{label.strip()}** {text.removeprefix(label)}"
    publish_display_data({"text/markdown": marked, "text/plain": text})


def _publish(figure: Figure, alt: str, richer: dict[str, Any] | None = None) -> None:
    """Display a figure as a PNG, beside any `richer` forms of the same thing."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Description": alt})
    plt.close(figure)
    bundle = {"image/png": b64encode(buffer.getvalue()).decode(), "text/plain": alt}
    details = {"alt": alt, "width": round(100 * figure.get_figwidth())}
    publish_display_data(bundle | (richer or {}), {"image/png": details})
