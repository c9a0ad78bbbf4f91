"""Chapter 4's weights to drag: the page keeps the constraints, and agrees with optk."""

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

import optk
from tests import sample_book

CELLS = nbformat.read(sample_book.ROOT / "chapters/04-optimal-k.ipynb", 4).cells
FIGURE = next(c for c in CELLS if "drag-weights" in c.metadata.get("tags", []))
exec(next(c.source for c in CELLS if "\ng = " in c.source), CHAPTER := {})
WAVE = CHAPTER["g"]


@pytest.fixture(scope="module")
def address(tmp_path_factory, serve):
    sample_book.write(folder := tmp_path_factory.mktemp("book"))
    notebook = nbformat.read(path := folder / "chapters/one.ipynb", 4)
    notebook.cells.insert(2, FIGURE)
    nbformat.write(notebook, path)
    return f"{serve(sample_book.build(folder))}/chapters/one.html"


def weights(page):
    bars = page.get_by_role("slider")
    return np.array(bars.evaluate_all("bars => bars.map(bar => +bar.ariaValueNow)"))


def scores(d):
    risk = optk.risk(WAVE, 1, d=d)
    return np.sum(np.correlate(d, d, "full")[4:] ** 2), risk.mse, risk.relative_mse


def check_the_page(page, k):
    """The weights shown obey the constraints, and their scores and leak are optk's."""
    d = weights(page)
    assert np.allclose([d @ d - 1, *(np.arange(4) ** p @ d for p in range(k + 1))], 0)
    for row, theirs in ("Yours", d), ("The paper's", optk.sequence(3, 1)):
        shown = page.get_by_role("row", name=row).locator("td").all_inner_texts()
        assert shown == "{:.3f} {:.4f} {:.2f}".format(*scores(theirs)).split()
    top = float(page.locator(".mark").first.text_content())
    line = page.locator(".drag-weights polyline").get_attribute("points")
    heights = np.array([100 - float(point.split(",")[1]) for point in line.split()])
    assert np.allclose(heights / 80 * top, np.correlate(WAVE, d))
    assert np.abs(heights).max() <= 80
    return d


def test_any_moves_keep_the_constraints_and_never_beat_theorem_1(page, address):
    page.goto(address)
    rng = np.random.default_rng(1)
    moves = [[int(rng.integers(4)), rng.uniform(-1.2, 1.2)] for _ in range(200)]
    play = """([k, moves]) => {
      let d = fourWeights.ordinary;
      return moves.map(([j, value]) => {
        d = fourWeights.move(d, k, j, value);
        const { delta, mse, rmse } = fourWeights.score(d);
        return [d, [delta, mse, rmse]];
      });
    }"""
    for k in 0, 1:
        powers = np.arange(4) ** np.arange(k + 1)[:, None]
        reach = np.sqrt(np.diag(np.eye(4) - np.linalg.pinv(powers) @ powers))
        played = page.evaluate(play, [k, moves])
        for (j, value), (d, found) in zip(moves, played, strict=True):
            assert np.allclose(powers @ d, 0) and np.isclose(np.dot(d, d), 1)
            assert d[j] == pytest.approx(np.clip(value, -reach[j], reach[j]), abs=1e-4)
            assert found == pytest.approx(scores(np.array(d)), rel=1e-9)
            assert found[0] >= optk.delta(3, k)


def test_a_reader_plays_by_keyboard_mouse_and_touch(page, address):
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto(address)
    assert np.allclose(check_the_page(page, 1), optk.sequence(3, 2))
    bar = page.get_by_role("slider", name="Weight 1")
    for key in ["PageUp"] * 6 + ["ArrowUp"] * 6 + ["ArrowRight"]:
        bar.press(key)
    assert np.allclose(check_the_page(page, 1), -optk.sequence(3, 1), atol=0.002)
    expect(page.locator(".drag-weights [role=status]")).to_contain_text("matched")

    page.get_by_label("Cancel slopes").uncheck()
    bar.hover()
    box = bar.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.down()
    page.mouse.move(x, y - 40)
    page.mouse.up()
    page.mouse.move(x, y)
    dragged = check_the_page(page, 0)
    assert dragged[1] > 0.3 and abs(np.arange(4) @ dragged) > 0.1

    send = page.context.new_cdp_session(page).send
    for kind, fall in ("touchStart", 0), ("touchMove", 40), ("touchMove", 80):
        finger = {"x": x, "y": y + fall}
        send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert check_the_page(page, 0)[1] == pytest.approx(-dragged[1], abs=0.02)

    page.get_by_label("Cancel slopes").check()
    check_the_page(page, 1)
    page.get_by_role("button", name="Start again").click()
    assert np.allclose(weights(page), optk.sequence(3, 2))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
