"""Chapter 1's tasks and prediction, in the page."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from _ext.addresses import PYODIDE
from _ext.task_cells import tasks
from tests import browsers, sample_book

CELLS = nbformat.read(
    sample_book.ROOT / "chapters/01-noise-without-a-fit.ipynb", 4
).cells
TASK = tasks(CELLS)[0]
DEFINE = "def difference_variance(y, d):\n    return "


@pytest.fixture(scope="module")
def address(tmp_path_factory, serve):
    sample_book.write(folder := tmp_path_factory.mktemp("book"))
    notebook = nbformat.read(path := folder / "chapters/one.ipynb", 4)
    prediction = next(cell for cell in CELLS if "> **Predict" in cell.source)
    for cell in [*CELLS[TASK.place - 1 : TASK.place + 3], prediction]:
        if cell.cell_type == "markdown" and "> **" in cell.source:
            start = cell.source.rindex("> **")  # what is before has links to the book
            cell = nbformat.v4.new_markdown_cell(cell.source[start:])
        notebook.cells.append(cell)
    nbformat.write(notebook, path)
    return f"{serve(sample_book.build(folder))}/chapters/one.html"


def press(page, code):
    page.get_by_label("Your code, with").fill(code)
    page.keyboard.press("Control+Enter")
    page.locator("[name=check][aria-disabled=false]").wait_for(timeout=120_000)
    return page.locator(".your-turn").get_by_role("status").inner_text()


def test_a_reader_works_a_task_from_stub_to_tick(python_page, address):
    (page := python_page).goto(address)
    assert not page.fetched and not page.workers

    page.context.route(f"{PYODIDE}/*.wasm", lambda route: route.abort(), times=1)
    assert re.search("could not be downloaded .* try again", press(page, TASK.stub))
    assert press(page, TASK.stub).startswith("Your turn.")
    by_n = f"{DEFINE}np.sum(np.correlate(y, d) ** 2) / len(y)"
    assert "only n - r windows" in press(page, by_n)
    reply = press(page, f"print('<b>a</b>')\n{DEFINE}int('<i>')")
    assert reply.endswith("'<i>'\nLine 3: return int('<i>')")
    expect(page.locator(".turn-printed")).to_have_text("<b>a</b>")
    assert "stopped after 10 seconds" in press(page, "while True: pass")
    expect(page.locator(".turn-tick")).to_be_hidden()
    assert press(page, TASK.solutions[0]).startswith("Right.")
    assert not [name for name in page.fetched if "scipy" in name]

    page.reload()
    expect(page.locator(".your-turn textarea")).to_have_value(TASK.solutions[0])
    expect(page.locator(".turn-tick")).to_be_visible()


def test_stored_work_of_format_1_opens_and_survives_a_reset(page, address):
    page.goto(address)
    stored = '{"code": "x = 1", "solved": true}'
    page.evaluate("work => localStorage['optk-turn-1:equation-3'] = work", stored)
    page.reload()
    page.get_by_role("button", name="Reset").click()
    expect(text := page.locator(".your-turn textarea")).to_have_value(TASK.stub)
    expect(page.locator(".turn-tick")).to_be_hidden()
    page.get_by_role("button", name="Undo reset").click()
    expect(text).to_have_value("x = 1")
    expect(page.locator(".turn-tick")).to_be_visible()


def test_the_keyboard_indents_leaves_the_box_and_takes_hints_in_turn(page, address):
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto(address)
    (text := page.locator(".your-turn textarea")).fill("def f():")
    page.keyboard.press("Enter")
    expect(text).to_have_value("def f():\n    ")
    for shown in 1, 2:
        text.focus()
        for key in "Tab", "Tab", "Enter":
            page.keyboard.press(key)
        expect(page.locator(".turn-hint:visible")).to_have_count(shown)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_each_choice_of_a_prediction_gives_its_own_reason(page, address):
    page.goto(address)
    reply = page.locator(".prediction").get_by_role("status")
    expect(reply).to_be_empty()
    for choice, reason in ("At the tops", "No. The weights"), ("On the sides", "Yes."):
        page.get_by_role("button", name=choice).click()
        expect(reply).to_contain_text(reason)


def test_with_no_script_the_page_has_the_stub_and_the_folds(browser, address):
    with browser.new_context(java_script_enabled=False) as window:
        (page := browsers.tab(window)).goto(address)
        expect(page.locator(".your-turn .stub")).to_have_text(TASK.stub)
        folds = page.locator(":is(.your-turn, .prediction) summary")
        expect(folds).to_have_text(["Hint", "Hint", "Solution", "Answer"])
