"""Decide which series to check, and put what the checks find into one warning."""

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats, warn
from optk._checks import cautions, rounding
from optk._checks.leaks import Verdict
from optk._differences.series import Plan, Readings
from optk._reading.options import Options
from optk._result import AssumptionWarning

NAMES = ("outliers", "curve", "correlation", "changing noise", "flat", "rounding")
JUDGED, QUIETEST = 16, 8  # series looked at for the cautions, and for rounding


def check(
    plans: list[Plan],
    variance: Floats,
    error: Floats,
    options: Options,
    length: int,
    data: list[str],
) -> tuple[str, ...]:
    """Return the cautions, and warn if the answer is likely to be far off.

    `length` is that of a series, and `data` names the arguments that held the data,
    for the call to try next.
    """
    short = length < cautions.FEWEST * options.lag
    verdict = Verdict() if short else _judge(plans, variance, error, options, length)
    serious = verdict.is_serious
    # Peaks and padding on a baseline of whole counts are not rounding's doing.
    if "flat" not in verdict.evidence and not (serious and "method" in verdict.advice):
        quiet = np.argpartition(variance, min(QUIETEST, variance.size) - 1)[:QUIETEST]
        for one in _pick(plans, quiet, variance.size):
            unit = 1 if one.sigma is None else one.sigma.mean()
            sd = variance[one.rows[0]] ** 0.5 * unit
            if text := rounding.evidence(one.y[0], sd, options):
                verdict.evidence["rounding"], serious = text, True
                break
    if serious:
        warn(_message(verdict, options, data), AssumptionWarning)
    return tuple(name for name in NAMES if name in verdict.evidence)


def _judge(
    plans: list[Plan], variance: Floats, error: Floats, options: Options, length: int
) -> Verdict:
    """Judge a spread of the series, with the noisiest and the heaviest-tailed."""
    part, _, own = plans[0]
    rows = np.arange(0, variance.size, -(-variance.size // JUDGED))
    if rows.size < variance.size:
        rows = np.union1d(rows, np.fmax([error / variance, variance], 0).argmax(axis=1))
    if len(plans) == 1 and part.sigma is None and part.rows.size == variance.size:
        y = part.y if rows.size == variance.size else part.y[rows]
        if cautions.looks_clean(y, variance[rows], own.lag, part.x is None):
            return Verdict()
    if options.d is None and len(plans) > 1:  # no one choice speaks for them all
        k = max(3, *(plan.windows.k for plan in plans))
        own = part.windows(k + 1, k, own.lag)
    series = _pick(plans, rows[variance[rows] >= 0], variance.size)
    found = variance[[one.rows[0] for one in series]]
    return cautions.judge(series, found, own, options.method, length)


def _pick(plans: list[Plan], rows: NDArray[np.intp], count: int) -> list[Readings]:
    wanted = np.zeros(count, bool)
    wanted[rows] = True
    parts = (plan.part for plan in plans)
    return [
        p.only(slice(i, i + 1)) for p in parts for i in np.flatnonzero(wanted[p.rows])
    ]


def _message(verdict: Verdict, options: Options, data: list[str]) -> str:
    lines = [f"  {name}: {text}" for name, text in verdict.evidence.items()]
    asked = options.changed()
    wanted = asked | verdict.advice
    if wanted.get("r") == "auto":
        wanted.pop("k", None)
        if wanted.get("method") == "median":
            wanted["method"] = "robust"
    if options.caller == "local_noise":  # which is always robust
        del wanted["method"], asked["method"]
    call = ", ".join(data + [f"{name}={value!r}" for name, value in wanted.items()])
    advice = f"Try optk.{options.caller}({call})."
    if "rounding" in verdict.evidence and not verdict.is_serious:
        advice = "Use readings with more digits, or ignore this if y is exact."
    elif wanted == asked:
        advice = "Pass any error bars as sigma, and look at optk.figures.diagnose."
    elif "changing noise" in verdict.evidence and "sigma=sigma" not in data:
        advice = f"If you have error bars, pass them as sigma.\n{advice}"
    head = "The estimate of the noise is likely to be more than 15% off."
    if not verdict.is_serious:  # rounding alone, whose harm cannot be measured
        head = "The estimate of the noise may be far off."
    return "\n".join([head, *lines, advice])
