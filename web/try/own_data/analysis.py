"""Write the lines of Python that the page shows, and get the answer by running them."""

import contextlib
import re
import tempfile
import warnings
from base64 import b64encode
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import optk
from optk._reading.options import FEWEST_TO_CHOOSE
from optk._result import number
from optk._robust.trimming import FEWEST
from own_data.pictures import scatter
from own_data.problems import Unreadable
from own_data.selection import FILE, ROLES

AGREE = 1.15  # the ratio within which optk, too, takes two sds to be the same answer


def differ(one: float, other: float) -> bool:
    return bool(one > AGREE * other or other > AGREE * one)


class Run(NamedTuple):
    kind: str  # "plain", "robust", or "second" for a call that a finding named
    call: str
    found: optk.Estimate
    findings: list[Any]
    others: list[str]  # warnings of a mistaken call, after which nothing is checked


class Analysis:
    """The paper's call of optk and the robust one, or else `call` alone.

    `loading` is Python that defines y, and x and sigma if any. Neither it nor `call`
    holds any of the reader's text, which is all in `csv`.
    """

    def __init__(self, loading: str, csv: str = "", call: str = "") -> None:
        self.loading, self.names = loading, dict[str, Any](np=np, optk=optk)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path(FILE).write_text(csv, encoding="ascii")
            with warnings.catch_warnings(action="ignore"):  # that it has no rows
                exec(loading, self.names)
        arrays = [self.names[name] for name in ROLES if name in self.names]
        gaps = np.any([np.isnan(array) for array in arrays], axis=0)
        self.points = int(np.sum(~gaps))
        if self.points < FEWEST_TO_CHOOSE:
            raise Unreadable(
                f"At least {FEWEST_TO_CHOOSE} points are needed, down a column, and "
                f"there are {self.points}."
            )
        calls = {"second": call} if call else self._first_calls(bool(gaps.any()))
        self.runs = [self._run(kind, text) for kind, text in calls.items()]

    def _first_calls(self, gaps: bool) -> dict[str, str]:
        words = ["y", *["x"] * ("x" in self.names)]
        words += ["sigma=sigma"] * ("sigma" in self.names)
        words += ['nan_policy="omit"'] * gaps
        start = f"optk.estimate({', '.join(words)}"
        return {"plain": f"{start})", "robust": f'{start}, method="robust", r="auto")'}

    def _run(self, kind: str, call: str) -> Run:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                found = eval(call, self.names)
            except ValueError as error:
                raise Unreadable(f"optk cannot use these data. {error}") from None
        findings: list[Any] = []
        others = []
        for warning in (one.message for one in caught or []):
            if isinstance(warning, optk.AssumptionWarning):
                findings += warning._findings
            elif isinstance(warning, UserWarning):
                others.append(str(warning))
        return Run(kind, call, found, findings, others)

    def _arguments(self) -> tuple[Any, Any, dict[str, Any]]:
        """Return the y, the x and the options of the last call."""

        def given(y: Any, x: Any = None, **options: Any) -> Any:
            return y, x, options

        call = self.runs[-1].call.replace("optk.estimate", "given")
        y, x, options = eval(call, self.names | {"given": given})
        return y, x, options

    def script(self) -> str:
        imports = "import numpy as np\n" * ("np." in self.loading)
        calls = "".join(f"{r.kind} = {r.call}\nprint({r.kind})\n" for r in self.runs)
        drawing = self.runs[-1].call.replace("estimate", "figures.diagnose")
        return (
            f"import matplotlib.pyplot as plt\n{imports}import optk\n\n{self.loading}\n"
            f"{calls}\n{drawing}\nplt.show()\n"
        )

    def summary(self) -> dict[str, Any]:
        """Say all that needs only NumPy."""
        first, last = self.runs[0], self.runs[-1]
        y, x, options = self._arguments()
        shown = self.runs if differ(first.found.std, last.found.std) else [first]
        return {
            "estimates": [
                {
                    "kind": run.kind,
                    "value": float(run.found.std),
                    "std": number(run.found.std),
                    "sequence": f"r = {run.found.r} and k = {run.found.k}",
                    "shown": run in shown,
                }
                for run in self.runs
            ],
            "cautions": sorted({name for run in shown for name in run.found.cautions}),
            "doubts": _doubts(shown),
            "law": last.found._law,
            "others": first.others,
            "checked": self.points >= FEWEST and not first.others,
            "relative": "sigma" in self.names,
            "points": self.points,
            "picture": scatter(y, x, options.get("sigma"), options.get("lag", 1)),
            "script": self.script(),
        }

    def intervals(self) -> list[list[str]]:
        """Return the 95% interval of each sd. This needs SciPy."""
        ends = [np.sqrt(run.found.confidence_interval()) for run in self.runs]
        return [[*map(number, pair)] for pair in ends]

    def diagnosis(self, narrow: bool) -> str:
        """Draw the last call's evidence, as a PNG in base 64. This needs matplotlib."""
        import matplotlib.pyplot as plt

        # optk.figures would also need pandas and IPython, for its tables.
        from optk._drawing.diagnosis import draw

        plt.switch_backend("agg")
        quiet = warnings.catch_warnings(action="ignore")  # the summary has them
        with plt.rc_context({"date.converter": "concise"}), quiet:
            figure = draw(*self._arguments())
            if narrow:
                figure.set_size_inches(3.8, 10)
                grid = figure.add_gridspec(len(figure.axes))
                for row, axes in enumerate(figure.axes):
                    axes.set_subplotspec(grid[row])
            figure.savefig(png := BytesIO(), format="png", dpi=180)
        plt.close(figure)
        return b64encode(png.getvalue()).decode()


def _doubts(shown: list[Run]) -> list[dict[str, str]]:
    """Return the findings that lead to no sd, or to one that is not yet on the page.

    Those that lead to the same sd are joined. Where both calls found the same thing,
    the robust one speaks.
    """
    latest = {finding.text: finding for run in shown for finding in run.findings}
    doubts: dict[str, dict[str, str]] = {}
    for finding in latest.values():
        std = "" if np.isnan(finding.std) else number(finding.std)
        if std and not all(differ(finding.std, run.found.std) for run in shown):
            continue
        call = finding.call.replace("'", '"') if std else ""
        fresh = {"caution": finding.caution, "text": "", "std": std, "call": call}
        doubt = doubts.setdefault(std, fresh)
        doubt["text"] += re.sub(
            r"^[a-z]\B", lambda m: m[0].upper(), f"{finding.text}. "
        )
    return [*doubts.values()]
