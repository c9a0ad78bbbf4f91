"""Listen to optk's warnings, and do as they say."""

import re
import warnings

import pytest

import optk

#: For a test of the number alone, on data that the checks may doubt.
may_warn = pytest.mark.filterwarnings("ignore::optk.AssumptionWarning")


def heard(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(), caught


def said(warning):
    """Return a warning's text, with each finding on one line."""
    return str(warning).replace("\n    ", " ")


def follow(y, x=None, **options):
    """Return (result, warning) for a call, and for each call that a warning names."""
    steps, call = [], lambda: optk.estimate(y, x, **options)
    while len(steps) < 6:
        found, caught = heard(call)
        steps.append((found, "\n".join(said(each.message) for each in caught)))
        if not (named := re.search(r"^Try (optk\..*)\.$", steps[-1][1], re.MULTILINE)):
            return steps
        call = lambda: eval(named[1], {"optk": optk, "y": y, "x": x} | options)  # noqa: B023, E731
    raise AssertionError("The advice goes round in a circle.")
