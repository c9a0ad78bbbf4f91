from importlib.resources import files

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
        ("nmr", 16384),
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


@pytest.mark.parametrize("name", sorted(set(datasets.__all__) - {"Dataset"}))
def test_each_set_prints_on_any_console_and_has_its_terms(name):
    load = getattr(datasets, name)
    data = load()
    assert data.source in str(data).encode("cp1252").decode("ascii")
    assert (data.sigma is None) == (name not in ("steel", "quasar"))
    assert data.y.dtype == np.float64 and not np.shares_memory(data.y, load().y)
    terms = (files("optk") / "data" / "LICENSE.txt").read_text(encoding="utf-8")
    assert data.licence == "Public domain" or f"{name}.npz" in terms


def test_steel_is_the_spectrum_of_an_iron_alloy():
    data = datasets.steel()
    assert data.y[:8].tolist() == [0, 9, 5, 5, 5, 8, 8, 7]  # Steel.spe's first row
    assert (data.y.size, data.y.sum()) == (2048, 5607017)
    # Iron's K-alpha line is at 6.40 keV.
    assert data.x[data.y.argmax()] == pytest.approx(6.40, abs=0.02)
    assert data.sigma[:2].tolist() == [1, 3]


def test_quasar_matches_its_fits_file():
    # The figures were read from the original with astropy.
    data = datasets.quasar()
    unusable = [*range(46), 4643, 4645]
    assert np.flatnonzero(np.isnan(data.y)).tolist() == unusable
    assert np.flatnonzero(np.isnan(data.sigma)).tolist() == unusable
    assert np.log10(data.x[[0, -1]]) == pytest.approx([3.5507, 4.0152])
    assert np.nansum(data.y) == pytest.approx(12185.472913828453)
    assert np.nansum(data.sigma**-2) == pytest.approx(42785.665350846946)
    assert (data.y[1000], data.sigma[1000] ** -2) == pytest.approx((3.636677, 4.49718))


def test_nmr_matches_its_headers():
    # FIRSTY and DELTAX of sqzdec1.jdx; MINY and MAXY of its twin, BRUKAFFN.DX.
    data = datasets.nmr()
    assert (data.y[0], data.y.min(), data.y.max()) == (2259260, -27593530, 972201806)
    assert np.diff(data.x) == pytest.approx(-1.46728315937252)
    assert data.y.sum() == 628687690  # as jcamp reads it
    assert data.y[1000:5000].std() == pytest.approx(6.31e6, rel=1e-3)


def test_camera_is_scikit_images():
    original = pytest.importorskip("skimage.data").camera()
    np.testing.assert_array_equal(datasets.camera().y, original)
