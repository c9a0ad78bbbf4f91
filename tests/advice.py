"""Listen to optk's warnings."""

import warnings

import pytest

import optk

#: For a test of the number alone, on data that the checks may doubt.
may_warn = pytest.mark.filterwarnings("ignore::optk.AssumptionWarning")


def heard(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(), caught


def ask(y, x=None, **options):
    """Return an estimate, and the text of its warnings on one line."""
    found, caught = heard(lambda: optk.estimate(y, x, **options))
    return found, " ".join(
        word for each in caught for word in str(each.message).split()
    )


def offered(found):
    """Return the sd, and each of its alternatives."""
    return [found.std, *(other.std for other in found.alternatives)]
