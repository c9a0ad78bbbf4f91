"""Collect what a call finds in each series, and make the result and the warning."""

from collections.abc import Sequence, Set
from textwrap import fill
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats, Value, warn
from optk._cautions.findings import NAMES, REASONS
from optk._differences.opinion import MATTERS, apart
from optk._law.fit import formula
from optk._plans import OTHER_READINGS, Plan
from optk._reading.layout import Data
from optk._reading.options import FEWEST_TO_CHOOSE, Options
from optk._result import Alternative, AssumptionWarning, Estimate, number, written

BY_THE_PAPER = "by the paper's estimator"
#: The share of clean series that may be doubted by chance.
FALSE_ALARMS = 0.02


class Answer:
    """A call's data, options and plans, and the numbers for each series."""

    def __init__(
        self, data: Data, options: Options, plans: list[Plan], numbers: Floats
    ) -> None:
        self.data, self.options, self.plans = data, options, plans
        self.numbers = numbers  # the variance, its standard error and the windows
        self.variance, count = numbers[0], numbers.shape[1]
        self.used = np.tile([[0], [0], [options.lag]], count)  # r, k and lag
        self.others = np.full((len(OTHER_READINGS), count), np.nan)
        self.laws = [plan.law for plan in plans if plan.law]
        for plan in plans:
            rows = slice(None) if data.stored else plan.part.rows
            self.used[:2, rows] = [[plan.windows.r], [plan.windows.k]]
            if options.method == "robust":
                self.others[:, rows] = plan.other_readings()
        self.cautions: set[str] = set()
        self.doubts: dict[int, list[Alternative]] = {}
        self.papers = np.full(count, np.nan)  # its variance, where it was not returned
        self.reasons: set[str] = set()
        self.sampled = False  # whether a series on disk was answered from its sample
        self.checked = count  # the series that were checked before the checks stopped

    def enter(self, row: int, cautions: set[str], doubts: list[Alternative]) -> None:
        self.cautions |= cautions
        if doubts:
            self.doubts[row] = doubts

    def step_in(
        self, row: int, plan: Plan, numbers: Sequence[float], reasons: Set[str]
    ) -> None:
        """Put another estimate in place of the paper's."""
        self.papers[row], self.numbers[:, row] = self.variance[row], numbers
        self.used[:, row] = plan.windows.r, plan.windows.k, plan.windows.lag
        self.laws += [plan.law] if plan.law else []
        self.reasons |= reasons
        self.sampled |= self.data.stored and plan.kept.size != self.data.length

    @np.errstate(all="ignore")
    def result(self) -> Estimate:
        options, moved = self.options, ~np.isnan(self.papers)
        variance, error, count = self.numbers
        r, k, lag = (self._alike(row) for row in self.used)
        if options.weights is None:
            r, k = map(self._shaped, self.used[:2])
        return Estimate(
            variance=self._shaped(variance),
            standard_error=self._shaped(error),
            r=r,
            k=k if options.d is None else None,
            windows=self._shaped(count.astype(int)),
            method=self._alike(np.where(moved, "robust", options.method)),
            cautions=tuple(name for name in NAMES if name in self.cautions),
            lag=lag,
            alternatives=self._alternatives(),
            _remarks=self._remarks(np.flatnonzero(moved)),
        )

    def _shaped(self, values: NDArray[Any]) -> Value:
        return values.reshape(self.data.shape) if self.data.shape else values.item()

    def _alike(self, values: NDArray[Any]) -> Value:
        return values[0].item() if np.all(values == values[0]) else self._shaped(values)

    def _alternatives(self) -> tuple[Alternative, ...]:
        """List the doubts, and then what other choices gave, with NaN where none."""
        found: dict[str, Alternative] = {}
        for row, doubts in self.doubts.items():
            for doubt in doubts:
                if (key := repr((doubt.presumes, doubt.options))) not in found:
                    found[key] = doubt._replace(std=np.full(self.papers.size, np.nan))
                found[key].std[row] = doubt.std
        listed = list(found.values())
        for other, presumes in zip(self.others, OTHER_READINGS, strict=True):
            new = apart(other, self.variance)
            for earlier in listed:
                new &= apart(other, earlier.std**2) | np.isnan(earlier.std)
            std = np.where(new, other, np.nan) ** 0.5
            listed.append(Alternative(std, presumes, {}))
        listed.append(Alternative(self.papers**0.5, BY_THE_PAPER, {"r": 3}))
        known = (each for each in listed if not np.isnan(each.std).all())
        return tuple(each._replace(std=self._shaped(each.std)) for each in known)

    def _remarks(self, moved: NDArray[np.intp]) -> dict[str, str]:
        """Say what was chosen and why, and which law was used, for printing."""
        remarks, several = {}, bool(self.data.shape)
        if moved.size:
            why = " and ".join(REASONS[key] for key in REASONS if key in self.reasons)
            where = f" for series {number(moved)}" * several
            where += " on a sample of the array" * self.sampled
            remarks["chosen"] = f"method='robust', r='auto'{where}, because {why}"
        if self.laws and several:
            remarks["noise law"] = f"found in {len(self.laws)} of the series"
        elif self.laws:
            remarks["noise law"] = formula(*self.laws[0].parts(self.variance.item()))
        fewest = FEWEST_TO_CHOOSE * self.options.lag
        if self.options.check and self.data.length < fewest:
            remarks["checks"] = "none, since the series is too short"
        return remarks

    def warn(self) -> None:
        """Warn of what the data cannot settle. Of many series, quote the worst.

        Among many clean ones a few are doubted by chance, and that is no news.
        """

        def gap(row: int) -> float:
            ratios = [doubt.std**2 / self.variance[row] for doubt in self.doubts[row]]
            return float(np.nan_to_num(abs(np.log(ratios)) / 2, nan=np.inf).max())

        if not self.doubts:
            return
        row, count = max(self.doubts, key=gap), self.variance.size
        left = max(1, self.numbers[2, row] - FEWEST_TO_CHOOSE)  # windows, once trimmed
        chance = np.log(MATTERS) + np.sqrt(4 * np.log(count) / left)
        if len(self.doubts) < FALSE_ALARMS * self.checked and gap(row) < chance:
            return
        where = f", in series {row}," if self.data.shape else ""
        lines = [f"The sd of {number(self.variance[row] ** 0.5)}{where} is in doubt."]
        for std, presumes, options in self.doubts[row]:
            text = f"It is {number(std) if std >= 0 else 'wrong'} {presumes}"
            text += f" (estimate with {written(options)})." if options else "."
            lines.append(fill(text, 76, initial_indent="  ", subsequent_indent="    "))
        if rest := sorted(self.doubts.keys() - {row}):
            lines.append(f"So are series {number(np.array(rest))}.")
        names = ", ".join(name for name in NAMES if name in self.cautions)
        lines.append(f"Cautions: {names}. optk.figures.diagnose draws the evidence.")
        warn(AssumptionWarning("\n".join(lines)))
