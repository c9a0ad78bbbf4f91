"""chapters/weights.csv holds optk's weights, in the layout that chapter 6 describes."""

import numpy as np

import optk
from tools import weights

PAIRS = [(r, k) for r in range(1, 31) for k in range(r)]
EXPECTED = np.array(
    [(r, k, j, d) for r, k in PAIRS for j, d in enumerate(optk.sequence(r, k))]
)
CURE = "run: python -m tools.weights"


def read(path):
    header, *lines = path.read_text(encoding="ascii").splitlines()
    assert header == "r,k,j,weight"
    return np.loadtxt(lines, delimiter=",")


def test_the_stored_file_holds_the_librarys_weights():
    # The last digits vary with the platform; `sequence` promises 1e-12.
    np.testing.assert_allclose(
        read(weights.FILE), EXPECTED, rtol=0, atol=1e-12, err_msg=CURE
    )


def test_writing_the_file_loses_no_digit(tmp_path):
    weights.write(tmp_path / "weights.csv")
    np.testing.assert_array_equal(read(tmp_path / "weights.csv"), EXPECTED)


def test_the_stored_rule_of_thumb_is_the_one_found_by_hand():
    rows = read(weights.FILE)
    d = rows[(rows[:, 0] == 3) & (rows[:, 1] == 1), 3]
    by_hand = np.array([1, 0, -3, 2]) / np.sqrt(14)  # chapter 4
    np.testing.assert_allclose(d, by_hand, rtol=0, atol=1e-14)
