"""The conventions of docs/writing.md, on the site and in the PDF of a small book."""

import re
import shutil
import subprocess
from io import BytesIO

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

from _ext import install_line
from tests import sample_book, tabs
from tests.tabs import visit

LONG = " + ".join(f"x_{{{i}}}" for i in range(20))
NUMBERED = r"""
## Numbers

> **Theorem 1.** It holds.
>
> $$ \begin{aligned} a &= b \\ &= c \end{aligned} \tag{3} $$

Fejér knew equation (3), and (3) gives (4). Not so f(3), `(3)` or equation&nbsp;(3).
"""
WIDE = f"\n$$\n{LONG} \\tag{{5}}\n$$\n\n$$\n{LONG}\n$$\n"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    sample_book.write(folder := tmp_path_factory.mktemp("book"))
    (folder / "chapters" / "two.md").write_text(
        sample_book.TWO + NUMBERED + WIDE, encoding="utf-8"
    )
    return folder


@pytest.fixture(scope="module")
def site(book):
    return sample_book.build(book)


@pytest.fixture(scope="module")
def tab(browser):
    with tabs.shared(browser) as tab:
        yield tab


@pytest.fixture
def page(tab):
    with tabs.lent(tab):
        yield tab


@pytest.fixture
def one(page, site):
    page.emulate_media(color_scheme="dark")
    visit(page, (site / "chapters" / "one.html").as_uri())
    return page


def test_captions_are_kept_with_what_they_describe(one):
    expect(one.locator("figure#figure-1-1 img")).to_have_count(1)
    expect(one.locator("#figure-1-2 figcaption")).to_have_text(
        "Figure 1.2. A photograph."
    )
    table = one.locator(".cell_output figure#table-1-1")
    assert table.inner_text().split() == ["Table", "1.1.", "The", "lags.", "lag", "7"]


def test_mentions_are_links_within_and_between_chapters(one):
    links = one.locator("article p").first.locator("a[href*='figure']").all()
    found = [(link.inner_text(), link.get_attribute("href")) for link in links]
    assert found == [("1.1", "#figure-1-1"), ("1.2", "#figure-1-2")]
    one.get_by_role("link", name="two", exact=True).click()
    one.get_by_role("link", name="Table 1.1").click()
    expect(one.locator("figure:target table")).to_be_in_viewport()


def test_a_mention_of_no_figure_fails_the_build(tmp_path):
    sample_book.write(tmp_path)
    (tmp_path / "chapters" / "start.md").write_text("# Start\n\nSee Figure 1.9.\n")
    with pytest.raises(AssertionError, match="undefined label.*figure-1-9"):
        sample_book.build(tmp_path)


def test_folded_cells_in_a_row_share_a_toggle_and_the_install_cell_has_none(one):
    folds = [fold.text_content() for fold in one.locator("details.above-input").all()]
    assert len(folds) == 3 and "prepare()" in folds[0] and "draw()" in folds[0]
    assert "find_spec" not in one.content()


def test_no_line_breaks_between_a_formula_and_its_punctuation(one):
    strays = """paragraph => {
        let strays = 0;
        const texts = document.createTreeWalker(paragraph, NodeFilter.SHOW_TEXT);
        for (let width = 200; width < 320; width += 7) {
            paragraph.style.width = `${width}px`;
            const edge = paragraph.getBoundingClientRect().left, range = new Range();
            for (texts.currentNode = paragraph; texts.nextNode(); ) {
                if (!/^[),.]/.test(texts.currentNode.data)) continue;
                range.setStart(texts.currentNode, 0);
                range.setEnd(texts.currentNode, 1);
                strays += range.getBoundingClientRect().left < edge + 1;
            }
        }
        return strays;
    }"""
    paragraph = one.locator("article p", has_text=re.compile("^So "))
    assert paragraph.evaluate(strays) == 0
    one.add_style_tag(content=".unbroken { white-space: normal !important; }")
    assert paragraph.evaluate(strays) > 0, "this paragraph should provoke the fault"


def brightness(picture):
    return Image.open(BytesIO(picture.screenshot())).convert("L").getpixel((50, 50))


def test_plots_follow_the_theme_and_photographs_do_not(one):
    plot, photograph = one.locator("#figure-1-1 img"), one.locator("#figure-1-2 img")
    assert brightness(plot) < 40 and brightness(photograph) == 255
    one.evaluate("document.documentElement.dataset.theme = 'light'")
    assert brightness(plot) == 255


def test_a_heavy_figure_is_served_smaller_with_every_pixel(one, site):
    served = site / "chapters" / one.locator("#figure-1-2 img").get_attribute("src")
    original = served.with_suffix(".png")
    assert served.stat().st_size < 0.8 * original.stat().st_size
    assert Image.open(served).tobytes() == Image.open(original).tobytes()


def test_a_dark_page_prints_in_dark_ink_with_its_solutions(one):
    one.evaluate(
        """addEventListener("beforeprint", () => {
            const text = document.querySelector("details.solution p");
            window.printed = [text.checkVisibility(), getComputedStyle(text).color];
        })"""
    )
    one.pdf()
    visible, colour = one.evaluate("printed")
    assert visible and max(map(int, re.findall(r"\d+", colour))) < 100
    expect(one.locator("html")).to_have_attribute("data-theme", "dark")
    expect(one.get_by_text("It is seventeen")).to_be_hidden()


@pytest.fixture
def phone(page, site):
    page.set_viewport_size(tabs.PHONE)
    visit(page, (site / "chapters" / "two.html").as_uri())
    return page


def test_a_wide_table_says_so_and_scrolls_under_its_first_column(phone):
    cue, first = phone.locator(".scroll-cue").first, phone.get_by_text("gentle")
    expect(cue).to_have_text(re.compile(r"Scroll for \d more columns"))
    place = first.bounding_box()
    phone.locator(".scrolls").first.evaluate("box => box.scrollLeft = box.scrollWidth")
    expect(cue).to_contain_text("Scroll back")
    assert first.bounding_box() == place
    phone.set_viewport_size({"width": 1280, "height": 700})
    expect(cue).to_be_hidden()


def test_a_wide_formula_starts_at_its_left_and_says_that_it_scrolls(phone):
    for formula in phone.locator("#eq-5"), phone.locator("div.math").last:
        cue = formula.locator("xpath=preceding-sibling::*[1]")
        expect(cue).to_have_text("Scroll for the rest →")
        expect(formula).to_have_attribute("tabindex", "0")
        assert 0 < formula.locator("mjx-msub").first.bounding_box()["x"] < 100
        formula.evaluate("box => box.scrollLeft = box.scrollWidth")
        expect(cue).to_contain_text("Scroll back")
    expect(phone.locator(".theorem .scroll-cue")).to_have_count(0)


def test_a_mention_of_an_equation_is_a_link_if_the_book_has_it(phone):
    links = phone.locator("article p", has_text="Fejér").locator("a")
    assert links.all_inner_texts() == ["equation (3)", "(3)"]
    links.first.click()
    expect(phone.locator("#theorem-1 div.math:target")).to_be_in_viewport()


def test_a_page_prints_on_a4_with_whole_formulas_and_no_empty_frame(phone, tmp_path):
    """Frames are red, code is blue and a long formula's last term is green."""
    if not shutil.which("pdftoppm"):
        pytest.skip("needs pdftoppm")
    phone.add_style_tag(
        content="""
            div.cell_input { background: red !important; }
            .cell_input * { background: none !important; color: blue !important; }
            mjx-msub:last-of-type { color: lime; }"""
    )
    lines = "█████\n" * 15
    cell = f"""<div class="cell docutils container">
        <div class="cell_input docutils container"><div class="highlight-ipython3">
        <div class="highlight"><pre>{lines}</pre></div></div></div></div>"""
    phone.locator("#numbers").evaluate(
        "(section, html) => section.insertAdjacentHTML('beforeend', html)", cell * 9
    )
    phone.pdf(path=tmp_path / "a4.pdf", format="A4", print_background=True)
    subprocess.run(["pdftoppm", "-r", "100", "a4.pdf", "a4"], cwd=tmp_path, check=True)
    ends = frames = 0
    for path in tmp_path.glob("*.ppm"):
        pixels = np.asarray(Image.open(path))
        red, green, blue = (
            (abs(pixels - 255.0 * colour).max(axis=2) < 100).any(axis=1)
            for colour in np.eye(3)
        )
        ends += ndimage.label(ndimage.binary_dilation(green, iterations=5))[1]
        for (frame,) in ndimage.find_objects(ndimage.label(red)[0]):
            frames += 1
            assert blue[frame].any()
    assert (ends, frames) == (2, 9)


def test_a_table_of_prose_is_a_list_on_a_phone_only(phone):
    cells = phone.locator("table.prose td")
    assert len({cell.bounding_box()["x"] for cell in cells.all()}) == 1
    assert cells.first.inner_text() == "Problem: images"
    phone.set_viewport_size({"width": 1280, "height": 700})
    # Measure them all at one instant, since the page moves as it widens.
    tops = cells.evaluate_all("all => all.map(td => td.getBoundingClientRect().top)")
    assert len(set(tops)) == 1
    assert cells.first.inner_text() == "images"


@pytest.mark.parametrize("name", ["chapters/one", "chapters/two", "search"])
def test_headers_and_buttons_have_the_names_that_they_show(page, site, name):
    visit(page, (site / f"{name}.html").as_uri())
    rules = ["empty-table-header", "label-content-name-mismatch", "region"]
    found = Axe().run(page, options={"preload": False, "runOnly": rules})
    assert not found.response["violations"]


@pytest.mark.parametrize(
    ("query", "link", "quoted"),
    [
        ("wombats", "two", "A wombat digs"),  # which says more than the start
        ("sleeps", "two", "The wombat sleeps."),
        ("burrow", "two", "read_burrow"),
        ("burr", "two", "read_burrow"),
        ("fejer", "two", "Fejér knew"),
        ("Table 1.1", "one", "The lags."),  # and not the page that mentions it
        ("marsupial", "one", "See Figures 1.1 and 1.2"),  # a topic, not in the text
        ("small", "start", "Read on, for"),
    ],
)
def test_search_from_disk_leads_to_a_passage_and_quotes_it(
    page, site, query, link, quoted
):
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    first = page.locator("ul.search li").first
    expect(first.locator("p")).to_contain_text(quoted)
    file, _, anchor = first.locator("a").get_attribute("href").partition("#")
    assert file == f"chapters/{link}.html"
    html = BeautifulSoup((site / file).read_text(encoding="utf-8"), "html.parser")
    assert quoted in html.find(id=anchor).text if anchor else query == "marsupial"
    icon = page.locator(".bd-search-container form i").bounding_box()
    assert (
        icon["x"] + icon["width"]
        <= page.locator(".bd-search-container input").bounding_box()["x"]
    )


def test_a_search_that_finds_nothing_says_so_and_the_query_stays_text(page, site):
    page.goto(f"{(site / 'search.html').as_uri()}?q=<b>platypus</b>")
    expect(page.get_by_role("status")).to_contain_text("No page has")
    expect(page.locator(".bd-search-container input")).to_have_value("<b>platypus</b>")


def test_a_page_describes_itself_and_logs_no_fault(page, site):
    logged = []
    page.on("console", lambda message: logged.append(message.type))
    page.goto((site / "chapters" / "start.html").as_uri())
    expect(page.locator("html")).to_have_attribute("data-mode", "auto")
    assert not {"error", "warning"} & set(logged)
    for name in "name=description", "property='og:description'":
        words = page.locator(f"meta[{name}]").get_attribute("content")
        assert re.match("Read on, for δ and … are .small.. A wombat", words)
    expect(page.locator(".invitation a")).to_have_text("Go on")


def test_the_install_line_names_a_wheel_that_is_there(page, site, tmp_path):
    page.goto((site / "chapters" / "start.html").as_uri())
    wheel = (
        page.locator("article pre").inner_text().removeprefix("pip install ").strip()
    )
    assert (site / wheel).is_file()
    sample_book.write(tmp_path, site="https://example.org/book/")
    command = f'pip install "optk @ https://example.org/book/{wheel}"'
    assert command in install_line.instructions(tmp_path, online=False)


def boxes_at_every_height():
    """Write chapters in which a box, and then the end, slide past a page's foot."""
    for lines in range(30, 54):
        filler = "\\\n".join(["Filler."] * lines)
        yield (
            f"# Slide\n\n{filler}\n\n```text\nopens\nmiddle\nshuts\n```\n\n"
            "> **Note.** opens\n>\n> middle\n>\n> shuts\n\n"
            "Closing one.\n\nClosing two.\n\nClosing three.\n\nClosing four.\n"
        )


@pytest.fixture(scope="module")
def pdf(tmp_path_factory):
    if not all(map(shutil.which, ["latexmk", "xelatex", "pdftotext"])):
        pytest.skip("needs TeX and pdftotext")
    sample_book.write(book := tmp_path_factory.mktemp("print"))
    shortcuts = "parts:\n  - caption: Start here\n    chapters: [file: chapters/map]\n"
    (book / "_toc.yml").write_text(sample_book.TOC.replace("parts:\n", shortcuts))
    (book / "chapters" / "map.md").write_text("# Map\n\n*A byline.*\n\nA shortcut.\n")
    (book / "chapters" / "proofs.md").write_text(f"# Proofs\n{NUMBERED}", "utf-8")
    with (book / "_toc.yml").open("a") as toc:
        toc.write("  - caption: Slides\n    chapters:\n")
        for count, text in enumerate(boxes_at_every_height()):
            (book / "chapters" / f"slide{count}.md").write_text(text)
            toc.write(f"      - file: chapters/slide{count}\n")
        toc.write("  - caption: Appendices\n    chapters: [file: chapters/proofs]\n")
    folder, name = sample_book.build(book, "latex"), "noise-without-a-fit"
    latexmk = ["latexmk", "-xelatex", "-halt-on-error", f"{name}.tex"]
    subprocess.run(latexmk, cwd=folder, check=True, capture_output=True)
    log = (folder / f"{name}.log").read_text(encoding="utf-8", errors="replace")
    assert not re.search(r"Warning: (Hyper )?[Rr]eference|multiply", log)
    return folder / f"{name}.pdf"


def read(pdf, *options):
    return subprocess.check_output(["pdftotext", *options, pdf, "-"]).decode()


@pytest.fixture(scope="module")
def pages(pdf):
    return [" ".join(page.split()) for page in read(pdf).split("\f")[:-1]]


def test_the_pdf_heads_its_introduction(pdf, pages):
    (first,) = [page for page in pages if "Read on" in page]
    assert first.startswith("Introduction") and "contents" not in first.lower()
    assert "Introduction" in pages[1]
    tex = pdf.with_suffix(".tex").read_text(encoding="utf-8")
    assert r"\Large Installing" in tex and r"\Large Citing" in tex


def test_the_pdf_numbers_chapters_as_the_site_does_and_has_shortcuts_late(pages):
    def place(words):
        return next(i for i, page in enumerate(pages) if words in page)

    assert re.match(r"Chapter 1 One ", pages[place("See Figures 1.1")])
    assert re.match(r"Appendix A Proofs ", pages[place("Fejér knew")])
    assert place("Appendix B Map A byline. A shortcut.") > place("Fejér knew")
    assert "Start here" not in "".join(pages)


def test_a_row_with_an_empty_cell_is_printed_on_one_line(pdf):
    words = re.findall(r'yMin="([\d.]+)"[^>]*>(\w+)<', read(pdf, "-bbox"))
    first, second, third = (
        float(y) for y, word in words if word in ("200", "600", "900")
    )
    assert third - second == pytest.approx(second - first, abs=0.1)
    assert second - first < 18  # points; two lines of the text take 24


def test_no_page_splits_a_short_box_or_holds_only_a_last_line(pages):
    assert all(page.count("opens") == page.count("shuts") for page in pages)
    assert {page.count("Closing") for page in pages} == {0, 4}
    assert {page.count("opens") for page in pages if "Filler" in page} == {0, 1, 2}


def test_the_pdf_names_the_paper_and_keeps_its_solutions_at_the_back(pages):
    assert "difference sequence in nonparametric regression" in pages[0]
    assert "Wenlin Dai" in pages[0] and "find_spec" not in "".join(pages)
    assert [page for page in pages if "seventeen" in page] == pages[-1:]
    assert any("Table 1.1. The lags. lag 7" in page for page in pages)

    exercise = next(page for page in pages if "Find it." in page)
    assert f"solution is on page {pages[-1].split()[-1]}." in exercise
    assert f"set on page {exercise.split()[-1]} " in pages[-1]
