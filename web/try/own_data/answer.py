"""The library's default answer for a series, and the lines of Python that repeat it."""

import warnings
from base64 import b64encode
from io import BytesIO
from typing import Any

import numpy as np

import optk
from own_data.blocks import FEWEST
from own_data.columns import unit_of
from own_data.dialogue import Unreadable
from own_data.pictures import scatter
from own_data.series import Series

BARS = "times your error bars"
WRITTEN = {"x": ", x", "sigma": ", sigma=sigma", "nan_policy": ', nan_policy="omit"'}


class Answer:
    def __init__(self, series: Series) -> None:
        gaps = np.any([*map(np.isnan, series.arrays.values())], axis=0)
        self.series, self.points = series, int(np.sum(~gaps))
        if self.points < FEWEST:
            raise Unreadable(f"At least {FEWEST} points are needed, not {self.points}.")
        self.arguments: dict[str, Any] = {**series.arrays}
        self.arguments |= {"nan_policy": "omit"} if gaps.any() else {}
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                self.found = optk.estimate(**self.arguments)
            except ValueError as error:
                raise Unreadable(f"optk cannot use these data. {error}") from None
        self.in_doubt = any(w.category is optk.AssumptionWarning for w in caught or [])
        self.unit = BARS if "sigma" in series.arrays else unit_of(series.names["y"])

    def summary(self) -> dict[str, Any]:
        """Say all that needs only NumPy."""
        found, arrays = self.found, self.series.arrays
        # A warning's alternatives come first. The paper's number presumes nothing.
        others = [(figures(one.std), one.presumes) for one in found.alternatives]
        rivals = [pair for pair in others if pair[1].startswith("if")]
        return {
            "value": float(found.std),
            "std": figures(found.std),
            "unit": self.unit,
            "relative": "sigma" in arrays,
            "names": self.series.names,
            "how": (found.method, found.r, found.k, found.lag),
            "cautions": found.cautions,
            "inDoubt": self.in_doubt,
            "rivals": rivals[:1] if self.in_doubt else [],
            "points": self.points,
            "picture": scatter(**arrays, lag=found.lag),
            "script": self._script(),
        }

    def _script(self) -> str:
        call = "y" + "".join(WRITTEN[n] for n in WRITTEN if n in self.arguments)
        imports = "import numpy as np\n" * ("np." in self.series.loading)
        return (
            f"import matplotlib.pyplot as plt\n{imports}import optk\n\n"
            f"{self.series.loading}\nfound = optk.estimate({call})\nprint(found)\n\n"
            f"optk.figures.diagnose({call})\nplt.show()\n"
        )

    def interval(self) -> list[str]:
        """Return the 95% interval of the sd. This needs SciPy."""
        return [*map(figures, np.sqrt(self.found.confidence_interval()))]

    def diagnosis(self, narrow: bool) -> str:
        """Draw the evidence, as a PNG in base 64. This needs matplotlib."""
        import matplotlib.pyplot as plt

        from optk.figures import diagnose

        plt.switch_backend("agg")
        with warnings.catch_warnings(action="ignore"):  # the summary has them
            figure = diagnose(**self.arguments)
            if narrow:
                figure.set_size_inches(3.8, 10)
                grid = figure.add_gridspec(len(figure.axes))
                for row, axes in enumerate(figure.axes):
                    axes.set_subplotspec(grid[row])
            figure.savefig(png := BytesIO(), format="png", dpi=180)
        plt.close(figure)
        return b64encode(png.getvalue()).decode()


def figures(value: Any) -> str:
    """Write a number to four figures, as optk does."""
    return f"{value:.0f}" if not value or 1000 <= value < 1e7 else f"{value:#.4g}"
