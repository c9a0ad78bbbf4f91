import numpy as np
import pytest

from optk import datasets


@pytest.mark.parametrize(
    "name, size",
    [
        ("gauss1", 250),
        ("thurber", 37),
        ("chwirut1", 214),
        ("nile", 100),
        ("sunspots", 309),
        ("co2", 2284),
    ],
)
def test_each_set_is_whole_credited_and_fresh(name, size):
    load = getattr(datasets, name)
    data = load()
    assert data.x.shape == data.y.shape == (size,)
    assert data.source and data.licence == "Public domain"
    data.y[:] = 0
    assert load().y.any()


def test_nists_certified_fits_give_their_certified_residuals():
    # The parameters are from the headers of NIST's files. Chapter 1 checks Gauss1.
    data = datasets.chwirut1()
    fit = np.exp(-0.1902781837 * data.x) / (6.1314004477e-3 + 1.0530908399e-2 * data.x)
    assert np.sum((data.y - fit) ** 2) / 211 == pytest.approx(data.certified_std**2)
    data = datasets.thurber()
    top = np.polyval([75.416644291, 583.23836877, 1491.0792535, 1288.13968], data.x)
    bottom = np.polyval([0.049727297349, 0.39797285797, 0.96629502864, 1], data.x)
    assert np.sum((data.y - top / bottom) ** 2) / 30 == pytest.approx(
        data.certified_std**2
    )


def test_co2_is_weekly_with_gaps():
    data = datasets.co2()
    assert np.all(np.diff(data.x) == np.timedelta64(7, "D"))
    assert np.isfinite(data.y).sum() == 2225  # as statsmodels documents
