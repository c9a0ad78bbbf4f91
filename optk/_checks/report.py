"""Run the checks on a sample, and put what they find into one warning."""

import numpy as np

from optk._arguments import Floats, warn
from optk._checks.opinion import apart
from optk._checks.sample import Sample, sample_of
from optk._checks.table import FEWEST, Finding, second_opinions
from optk._differences.series import Readings
from optk._plans import Plan
from optk._reading.options import Options
from optk._result import AssumptionWarning
from optk._robust.straight import is_coarse

NAMES = ("outliers", "curve", "correlation", "changing noise", "flat", "rounding")
#: Bends for each straight run, below which rounding does harm. For a mean that is an
#: sd of 0.7 steps, which rounding raises by a tenth; a median suffers from two steps.
ROUNDED, ROUNDED_FOR_MEDIAN = 4, 12
ROUNDING = Finding(
    "rounding",
    "y moves in steps that may hide its noise. Use readings with more digits, or "
    "ignore this if y is exact",
)


def check(
    plans: list[Plan], variance: Floats, error: Floats, options: Options, length: int
) -> tuple[str, ...]:
    """Return the cautions, and warn of those that the call does not answer."""
    sample = sample_of(plans, variance, error, length, options.method)
    if sample is None:
        return ()
    findings = [Finding("changing noise") for plan in plans if plan.law]
    if sample.length >= FEWEST * options.lag:
        findings += second_opinions(sample, options)
    if any(_is_rounded(one, variance[one.rows[0]], options) for one in sample.raw):
        findings.append(ROUNDING)
    findings.sort(key=lambda finding: NAMES.index(finding.caution))
    if unanswered := [finding for finding in findings if finding.text]:
        warn(_message(unanswered, options, sample, length), AssumptionWarning)
    return tuple(dict.fromkeys(finding.caution for finding in findings))


def _is_rounded(one: Readings, variance: float, options: Options) -> bool:
    """Say whether a series moves in steps as large as its noise."""
    y = one.y[~np.isnan(one.y)]
    bends = ROUNDED_FOR_MEDIAN if options.method == "median" else ROUNDED
    if (y.size < FEWEST and variance > 0) or not is_coarse(one.y, bends):
        return False
    # Small counts and yes-or-no readings are exact. Their mean gives their variance.
    variance *= 1 if one.sigma is None else float(np.mean(one.sigma**2))
    expected = y.mean() * (1 - y.mean() if y.max() == 1 else 1)
    return bool(
        y.min() != 0 or np.any(y % 1) or not variance or apart(variance, expected)
    )


def _message(
    findings: list[Finding], options: Options, sample: Sample, length: int
) -> str:
    units = ", in a sample of the series" if sample.y.size < length else ""
    if len(sample.raw) > 1:
        units = ", in units of each series' typical sd"
    lines = [f"The sd of the noise may be more than 15% off. It reads{units}:"]
    if findings == [ROUNDING]:
        lines = ["The sd of the noise may be far off."]
    lines += [f"  {finding.caution}: {finding.text}." for finding in findings]
    advice = {name: v for f in findings for name, v in (f.advice or {}).items()}
    if advice:
        return "\n".join([*lines, f"Try {options.call_with(advice)}."])
    return "\n".join([*lines, "optk.figures.diagnose draws the evidence."])
