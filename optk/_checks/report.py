"""Run the checks on a sample, and put what they find into one warning."""

from collections.abc import Iterator

import numpy as np

from optk._arguments import Floats, warn
from optk._checks.opinions import Finding, apart, second_opinions
from optk._checks.sample import PIECES, Sample, rows_to_check
from optk._differences.series import PIECE, Readings
from optk._plans import Plan
from optk._reading.options import Options
from optk._result import AssumptionWarning
from optk._robust.straight import COARSE, is_coarse

NAMES = ("outliers", "curve", "correlation", "changing noise", "flat", "rounding")
#: A series with fewer points than this for each step of lag can contradict nothing.
FEWEST = 20


def check(
    plans: list[Plan], variance: Floats, error: Floats, options: Options, length: int
) -> tuple[str, ...]:
    """Return the cautions, and warn of those that the call does not answer.

    `length` is that of a series, of which the plans may hold only pieces.
    """
    wanted = np.isin(np.arange(variance.size), rows_to_check(variance, error))
    series = [
        plan.part.only(slice(i, i + 1))
        for plan in plans
        for i in np.flatnonzero(wanted[plan.part.rows])
    ]
    if not series:
        return ()
    variances = variance[[one.rows[0] for one in series]]
    sample = _sample(series, variances, plans, options, length)
    findings = [Finding("changing noise") for plan in plans if plan.law]
    if sample.length >= FEWEST * options.lag:
        findings += second_opinions(sample, options)
    findings += _rounding(sample.series, variances, options)
    if open_ones := [finding for finding in findings if finding.text]:
        warn(_message(open_ones, options, len(series) > 1), AssumptionWarning)
    return tuple(name for name in NAMES if name in {f.caution for f in findings})


def _sample(
    series: list[Readings], variances: Floats, plans: list[Plan], options: Options, length: int
) -> Sample:
    """Take a small sample, or a large one if that does not account for the mean."""
    own = plans[0].windows
    if len({(plan.windows.r, plan.windows.k) for plan in plans}) > 1:
        k = max(3, *(plan.windows.k for plan in plans))  # no one choice speaks for all
        own = series[0].windows(k + 1, k, own.lag)
    for pieces in PIECES, PIECES**3:
        sample = Sample(series, own, max(1, pieces // len(series)))
        if options.method != "mean" or length <= pieces * PIECE // len(series):
            return sample
        whole, part = np.nanmean(variances / sample.units**2), sample.windows.variance(sample.y[0])
        if not apart(whole, part):
            return sample
    sample.unexplained = max(1, whole / part)
    return sample


def _rounding(
    series: list[Readings], variances: Floats, options: Options
) -> Iterator[Finding]:
    """Look for readings whose steps are as large as the noise."""
    # A median of rounded differences moves in jumps, so it needs far finer steps.
    bends = COARSE * (3 if options.method == "median" else 1)
    for one, variance in zip(series, variances, strict=True):
        y = one.y[~np.isnan(one.y)]
        if (y.size >= FEWEST or variance == 0) and is_coarse(one.y, bends):
            # Small counts are exact, and are known by a variance equal to their mean.
            counts = y.min() == 0 and not np.any(y % 1) and variance > 0
            scale = 1 if one.sigma is None else np.mean(one.sigma**2)
            if not counts or apart(variance * scale, y.mean()):
                yield Finding(
                    "rounding",
                    "y moves in steps as large as its noise, which may be hidden. Use "
                    "readings with more digits, or ignore this if y is exact",
                )
                return


def _message(findings: list[Finding], options: Options, several: bool) -> str:
    lines = ["The estimate may be more than 15% off. Other readings of the sd:"]
    if several:
        lines = ["Some estimates may be more than 15% off. As multiples of a typical sd:"]
    lines += [f"  {finding.caution}: {finding.text}." for finding in findings]
    advice = {name: value for f in findings for name, value in f.advice.items()}
    if advice:
        lines.append(f"Try {options.call_with(advice)}.")
    else:
        lines.append("optk.figures.diagnose draws the evidence.")
    return "\n".join(lines)
