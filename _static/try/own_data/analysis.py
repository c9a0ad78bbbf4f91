"""Write the lines of Python that the page shows, and get the answer by running them."""

import contextlib
import re
import tempfile
import warnings
from base64 import b64encode
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

import optk
from optk._checks.table import FEWEST
from optk._reading.options import FEWEST_TO_CHOOSE
from optk._result import number
from own_data.problems import Unreadable
from own_data.selection import FILE


class Analysis:
    """One call of optk. `loading` is Python that defines y, and x and sigma if any.

    Neither it nor `call` holds any of the reader's text, which is all in `csv`.
    """

    def __init__(self, loading: str, csv: str = "", call: str = "") -> None:
        self.loading, self.names = loading, dict[str, Any](np=np, optk=optk)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path(FILE).write_text(csv, encoding="ascii")
            exec(loading, self.names)
        arrays = [
            self.names[name] for name in ("y", "x", "sigma") if name in self.names
        ]
        gaps = np.any([np.isnan(array) for array in arrays], axis=0)
        self.points = int(np.sum(~gaps))
        if self.points < FEWEST_TO_CHOOSE:
            raise Unreadable(
                f"At least {FEWEST_TO_CHOOSE} readings are needed, down a column, and "
                f"there are {self.points}."
            )
        self.call = call or self._first_call(bool(gaps.any()))
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                self.found: optk.Estimate = eval(self.call, self.names)
            except ValueError as error:
                raise Unreadable(f"optk cannot use these data. {error}") from None
        self.warnings = [w for w in caught or [] if issubclass(w.category, UserWarning)]

    def _first_call(self, gaps: bool) -> str:
        words = ["y", *["x"] * ("x" in self.names)]
        words += ["sigma=sigma"] * ("sigma" in self.names)
        words += ['method="robust"', 'r="auto"', *['nan_policy="omit"'] * gaps]
        return f"optk.estimate({', '.join(words)})"

    def script(self) -> str:
        imports = "import numpy as np\n" * ("np." in self.loading)
        return (
            f"import matplotlib.pyplot as plt\n{imports}import optk\n\n{self.loading}\n"
            f"found = {self.call}\nprint(found)\n\n"
            f"{self.call.replace('estimate', 'figures.diagnose')}\nplt.show()\n"
        )

    def summary(self) -> dict[str, Any]:
        """Say all that needs only NumPy. The readings are in optk's own words."""
        ours = [w for w in self.warnings if w.category is optk.AssumptionWarning]
        warning = "\n".join(str(one.message) for one in ours)
        readings = re.findall(r"^  ([a-z ]+): (.*)$", warning, re.MULTILINE)
        advice = re.search(r"^Try (optk\.estimate\(.*\))\.$", warning, re.MULTILINE)
        others = [str(one.message) for one in self.warnings if one not in ours]
        return {
            "std": number(self.found.std),
            "relative": "sigma" in self.names,
            "points": self.points,
            "sequence": f"r = {self.found.r}, k = {self.found.k}",
            "law": self.found._law,
            "checked": self.points >= FEWEST and not others,
            "doubt": warning.partition("\n")[0].partition(" It reads")[0],
            "sampled": "in a sample" in warning,
            "cautions": {
                name: [text for caution, text in readings if caution == name]
                for name in self.found.cautions
            },
            "advice": advice[1].replace("'", '"') if advice else "",
            "others": others,
            "script": self.script(),
        }

    def interval(self) -> list[str]:
        """Return the 95% interval of the sd. This needs SciPy."""
        return [number(end) for end in np.sqrt(self.found.confidence_interval())]

    def picture(self, narrow: bool) -> str:
        """Draw the diagnosis, as a PNG in base 64. This needs matplotlib."""
        import matplotlib.pyplot as plt

        # optk.figures would also need pandas and IPython, for its tables.
        from optk._drawing.diagnosis import draw

        def diagnose(y: Any, x: Any = None, **options: Any) -> Any:
            return draw(y, x, options)

        plt.switch_backend("agg")
        call = self.call.replace("optk.estimate", "diagnose")
        quiet = warnings.catch_warnings(action="ignore")  # the summary has them
        with plt.rc_context({"date.converter": "concise"}), quiet:
            figure = eval(call, self.names | {"diagnose": diagnose})
            if narrow:
                figure.set_size_inches(3.8, 10)
                grid = figure.add_gridspec(len(figure.axes))
                for row, axes in enumerate(figure.axes):
                    axes.set_subplotspec(grid[row])
            figure.savefig(png := BytesIO(), format="png", dpi=180)
        plt.close(figure)
        return b64encode(png.getvalue()).decode()
