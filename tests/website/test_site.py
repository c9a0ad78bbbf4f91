"""The built site, as files and in a browser."""

import functools
import re
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import optk
from _ext import addresses, install_cell
from tests import tabs
from tests.leaks import published_secrets
from tests.tabs import visit
from tools import build, byline

SOURCES = sorted((build.ROOT / "chapters").glob("*.*[bd]"))
PAGES = [path.stem for path in SOURCES]
CHAPTER = "chapters/04-optimal-k.html"
PHONE = {"width": 375, "height": 700}
COLOUR_RULES = ["color-contrast", "link-in-text-block"]  # axe's, at level AA
# Every numbered part of arXiv:2211.15087, from its LaTeX source.
IN_THE_PAPER = {
    "Section": "1 2 2.1 2.2 3 3.1 3.2 4 5 6",
    "Appendix": "A B",
    "Theorem": "1 2 3",
    "Lemma": "1",
    "Proof of Theorem": "1 2 3",
    "Proof of Lemma": "1",
    "Table": "1 2",
    "Figure": "1 2 3 4 S1",
}
TABLES_THAT_DO_NOT_FIT = """
    [...document.querySelectorAll("article table")].flatMap(table => {
        const room = table.closest("section, .sd-card-body, .cell_output");
        const box = table.closest(".pst-scrollable-table-container") ?? table;
        const right = table.getBoundingClientRect().left + table.scrollWidth;
        const edge = Math.min(...[room, box].map(x => x.getBoundingClientRect().right));
        const name = table.closest("[id]").id;
        return right > edge + 1 ? [`${name}, by ${Math.round(right - edge)} px`] : [];
    })
"""
UNFOLD = "document.querySelectorAll('article details').forEach(d => d.open = true)"
ALL_THAT_SCROLLS_HAS_A_CUE = """
    [...document.querySelectorAll(".pst-scrollable-table-container, div.math")]
        .filter(box => box.scrollWidth > box.clientWidth + 1)
        .every(box => box.previousElementSibling?.innerText.startsWith("Scroll for"))
"""
WIDE_FORMULAS = """
    [...document.querySelectorAll("article div.math")]
        .filter(box => box.scrollWidth > box.clientWidth + 1)
        .map(box => box.querySelector("math").textContent)
"""
# Axe is slow over these many elements, and judges none: a formula's drawing is hidden
# from screen readers and has no text, and the colours of code have their own test.
THIN_OUT = """
    [...document.querySelectorAll("mjx-math[aria-hidden=true]")]
        .map(x => [x, `width: ${x.offsetWidth}px; height: ${x.offsetHeight}px`])
        .forEach(([x, size]) => { x.style.cssText = size; x.replaceChildren(); });
    document.querySelectorAll(".highlight pre").forEach(x => x.textContent += "");
"""


@pytest.fixture(scope="module")
def site():
    if not build.is_current(build.SITE / ".complete"):
        build.html("-q")
    return build.SITE


@pytest.fixture(scope="module")
def address(browser, site, serve):
    """Serve the site on loopback, under the sub-path /html/."""
    return f"{serve(site.parent)}/{site.name}/"


@pytest.fixture(scope="module")
def tab(browser):
    with tabs.shared(browser) as tab:
        yield tab


@pytest.fixture
def page(tab):
    with tabs.lent(tab):
        yield tab


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.mark.parametrize("source", SOURCES, ids=PAGES)
def test_page_is_small_and_its_links_lead_somewhere(site, source):
    path = site / "chapters" / f"{source.stem}.html"
    assert path.stat().st_size < 1_500_000
    for tag in parsed(path).select("[href], [src]"):
        link = urlsplit(tag.get("href", tag.get("src")))
        if link.scheme or link.netloc:
            assert tag.name == "a", f"loads {link.geturl()}"
            continue
        target = (path.parent / unquote(link.path)).resolve() if link.path else path
        assert target.is_file() and target.is_relative_to(site), link.geturl()
        if link.fragment:
            assert parsed(target).find(id=unquote(link.fragment)), link.geturl()
    for image in parsed(path).select(".cell_output img"):
        assert len(image["alt"].split()) >= 8
        assert "image-reference" in image.parent["class"]  # which a tap enlarges
    download = parsed(path).select_one("a.btn-download-source-button")["href"]
    if source.suffix == ".md":
        assert (path.parent / download).read_bytes() == source.read_bytes()
        return
    cells = nbformat.read(path.parent / download, 4).cells
    assert install_cell.ID in [cell.id for cell in cells]
    assert code(cells) == code(nbformat.read(source, 4).cells)
    prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert not re.findall(r"\]\((?!http)[^)]*\.(?:ipynb|md|csv)", prose)
    assert "find_spec" not in parsed(path).text


def code(cells):
    return [
        c.source for c in cells if c.cell_type == "code" and c.id != install_cell.ID
    ]


def test_the_map_leads_from_each_part_of_the_paper_to_the_place_that_it_names(site):
    folder, mapped = site / "chapters", set()
    rows = ":is([id^=section-], [id^=appendix-]) tbody tr"
    for row in parsed(folder / "map.html").select(rows):
        mapped.add(row.td.text.removeprefix("In the paper: ").split(",")[0])
        assert row.select("a"), row.text
        for link in row.select("a"):
            name, _, anchor = link["href"].partition("#")
            chapter = parsed(folder / name)
            place = chapter.find(id=anchor) if anchor else chapter.h1.parent
            if "math" in place.get("class", []):
                assert rf"\tag{{{link.text.split('(')[1][:-1]}}}" in place.text
            else:
                heading = place.select_one("h1, h2, h3, figcaption, .admonition-title")
                assert link.text in heading.text, link["href"]
    for kind, numbers in IN_THE_PAPER.items():
        assert {f"{kind} {number}" for number in numbers.split()} <= mapped


def test_the_map_names_every_file_of_the_papers_code(site):
    named = parsed(site / "chapters" / "map.html").select("#the-paper-in-code td code")
    files = (build.ROOT / "optk" / "_paper").glob("[!_]*.py")
    assert {x.text for x in named if x.text.endswith(".py")} == {x.name for x in files}
    assert all(hasattr(optk, x.text) for x in named if not x.text.endswith(".py"))


def test_the_sidebar_opens_with_the_try_page_and_the_map(site):
    links = parsed(site / CHAPTER).select("nav.bd-links a")[1:4]
    assert [link.text.strip() for link in links] == [
        "Try your own data",
        "A map of the paper",
        "1. Subtract the neighbours",
    ]


def test_next_leads_from_the_first_page_to_chapter_1_and_back(site):
    start, one = (site / "chapters" / f"{name}.html" for name in PAGES[:2])
    assert parsed(start).select_one("a.right-next")["href"] == one.name
    assert parsed(one).select_one("a.left-prev")["href"] == start.name


def test_an_appendix_has_the_letter_of_its_figures_and_of_links_to_it(site):
    pages = {name: parsed(site / "chapters" / f"{name}.html") for name in PAGES}
    letters = {name: page.article.h1.text[0] for name, page in pages.items()}
    assert [letters[name] for name in PAGES if name[0] == "9"] == list("ABC")
    for name, page in pages.items():
        for figure in page.select("figure[id]") if name[0] == "9" else []:
            assert figure["id"].split("-")[1] == letters[name].lower()
        for link in page.article.select("a.internal"):
            cited = re.fullmatch(r"Appendix ([A-Z])", link.text)
            if cited and not link["href"].startswith("map"):  # or it is the paper's
                assert letters[link["href"].partition(".")[0]] == cited[1]


@pytest.mark.parametrize("source", byline.chapters(), ids=lambda path: path.stem)
def test_a_title_is_followed_by_the_part_of_the_paper_and_the_time(site, source):
    chapter = parsed(site / "chapters" / f"{source.stem}.html")
    line = chapter.article.h1.find_next_sibling().text.strip()
    assert re.fullmatch(r".*paper.* About \d+ minutes to read\.", line)
    assert line not in chapter.select_one("meta[name=description]")["content"]


def test_the_contents_are_numbered_in_a_way_that_jupyter_book_2_reads(site):
    toc = yaml.safe_load((build.ROOT / "_toc.yml").read_text(encoding="utf-8"))
    assert all(part.get("numbered", True) is True for part in toc["parts"])
    numbers = parsed(site / CHAPTER).select("article .section-number")
    assert [number.text for number in numbers] == ["4. "]


def test_no_repository_is_invented(site):
    html = (site / CHAPTER).read_text(encoding="utf-8")
    if not addresses.read(build.ROOT).repository:
        assert not any(host in html for host in ("github.com", "mybinder", "colab."))
    assert (build.PDF.name in html) == build.is_current(build.PDF)


def test_without_tex_the_pdf_command_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match="apt-get install latexmk texlive-xetex"):
        build.pdf()


@pytest.fixture(scope="module")
def scrolling():
    """The formulas that scroll at 390 px, on each page that has been visited."""
    return {}


def formulas_that_scroll(page):
    page.evaluate(UNFOLD)
    resize(page, tabs.PHONE)
    return page.evaluate(WIDE_FORMULAS)


@pytest.mark.parametrize("source", SOURCES, ids=PAGES)
def test_page_loads_little_and_fits_a_desk_and_a_phone(
    page, address, site, source, scrolling
):
    """One visit serves every check, since typesetting a page takes seconds."""
    page.set_viewport_size(PHONE)
    visit(page, f"{address}chapters/{source.stem}.html")
    resize(page, tabs.DESKTOP)  # which brings more of the lazy pictures into range
    page.wait_for_load_state("networkidle")
    urls = page.evaluate("performance.getEntriesByType('resource').map(x => x.name)")
    paths = {urlsplit(url).path for url in [page.url, *urls] if url.startswith("http")}
    sizes = {path: (site.parent / path[1:]).stat().st_size for path in paths}
    assert 500_000 < sum(sizes.values()) < 2_500_000, sizes  # every byte, uncompressed
    formulas = page.locator("article .math").count()
    assert page.locator("article mjx-assistive-mml math").count() == formulas
    page.evaluate(UNFOLD)
    assert not page.evaluate(TABLES_THAT_DO_NOT_FIT)

    scrolling[source.stem] = formulas_that_scroll(page)
    resize(page, PHONE)
    check_the_explorers(page, source)
    check_the_unfolded_page(page)


@pytest.mark.parametrize(
    ("pages", "most"), [("0[1-9]", 4), ("90|notation", 0)], ids=["1 to 9", "proofs"]
)
def test_few_formulas_scroll_at_390_px(page, address, scrolling, pages, most):
    names = [name for name in PAGES if re.match(pages, name)]
    for name in set(names) - set(scrolling):  # unless the test above has been there
        visit(page, f"{address}chapters/{name}.html")
        scrolling[name] = formulas_that_scroll(page)
    found = [(name, formula) for name in names for formula in scrolling[name]]
    assert names and len(found) <= most, found


def test_a_table_that_is_too_wide_would_be_found(page, address):
    visit(page, address + CHAPTER)
    page.add_style_tag(content="#table-4-1 td { min-width: 200px; }")
    (found,) = page.evaluate(TABLES_THAT_DO_NOT_FIT)
    assert found.startswith("table-4-1, by ")


def resize(page, size):
    page.set_viewport_size(size)
    for _ in range(2):  # one frame to lay the page out, and one for its observers
        page.evaluate("new Promise(requestAnimationFrame)")


def check_the_explorers(page, source):
    explorers = page.locator(".optk-explorer").all()
    assert len(explorers) == source.read_text(encoding="utf-8").count("@explorer(")
    for explorer in explorers:
        picture = explorer.locator(".optk-panels")
        for control in explorer.locator("input, select").all():
            assert control.get_attribute("aria-label")
            before = control.input_value()
            control.press("Home")
            first = picture.inner_html()
            control.press("End")
            assert (
                picture.inner_html() != first
                and "nan" not in picture.inner_html().split()
            )
            control.evaluate(
                "(c, v) => { c.value = v; c.dispatchEvent(new Event('input', {bubbles:"
                " true})) }",
                before,
            )


def check_the_unfolded_page(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.wait_for_function(ALL_THAT_SCROLLS_HAS_A_CUE)
    page.evaluate("for (const image of document.images) image.loading = 'eager'")
    page.evaluate("Promise.all([...document.images].map(image => image.decode()))")
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert "$" not in "".join(page.locator("article p").all_inner_texts())

    page.evaluate(THIN_OUT)
    # A theme changes only colours, so the other rules are run once.
    for theme, only in ("light", None), ("dark", COLOUR_RULES):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        page.evaluate(
            "Promise.allSettled(document.getAnimations().map(a => a.finished))"
        )
        # Code cells repeat the same few colours; the test below checks those once.
        assert not serious_findings(page, exclude=".highlight", only=only)


def serious_findings(page, exclude="#nothing", only=None):
    context = {"include": ["article.bd-article"], "exclude": [exclude]}
    # Preloading resolves the theme's CSS imports against the wrong folder.
    names = {"label-content-name-mismatch": {"enabled": True}}
    options = {"preload": False, "resultTypes": ["violations"]}
    options |= {"runOnly": only} if only else {"rules": names}
    found = Axe().run(page, context=context, options=options).response["violations"]
    return [
        (one["id"], one["nodes"][0]["html"][:200], one["nodes"][0]["failureSummary"])
        for one in found
        if one["impact"] in ("serious", "critical") or one["id"] == "empty-table-header"
    ]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_code_and_maths_are_legible(page, address, scheme):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size(PHONE)
    visit(page, address + "chapters/01-noise-without-a-fit.html")
    assert not serious_findings(page)
    colour = page.locator("mjx-container").first.evaluate(
        "e => getComputedStyle(e).color"
    )
    assert (int(colour.removeprefix("rgb(").split(",")[0]) > 128) == (scheme == "dark")


def test_a_slider_answers_a_tap_from_a_file_path(page, site):
    visit(page, (site / "chapters" / "00-start.html").as_uri())
    slider = page.get_by_role("slider", name="noise sd")
    slider.tap(position={"x": 2, "y": 18})
    expect(slider.locator("+ b")).to_have_text("0.5")
    expect(page.locator(".optk-readout").first).to_contain_text("True sd 0.5")
    visit(page, (site / CHAPTER).as_uri())
    expect(page.locator("article mjx-container").first).to_be_visible()


def test_a_solution_unfolds_and_the_phone_menus_open_and_close(page, address):
    page.set_viewport_size(PHONE)
    visit(page, address + CHAPTER)
    solution = page.locator("details.solution:has(.cell)").first
    expect(solution.locator(".cell").first).to_be_hidden()
    solution.locator("summary").first.click()
    expect(solution.locator(".cell").first).to_be_visible()

    page.locator("button.secondary-toggle:visible").tap()
    page.locator("dialog[open] a[href='#exercises']").tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()

    page.locator("button.primary-toggle:visible").tap()
    expect(page.locator("nav a[href^='02-exact-error']").first).to_be_in_viewport()


def test_a_tap_or_a_key_enlarges_a_figure_on_a_phone(page, address):
    page.set_viewport_size(tabs.PHONE)
    visit(page, address + CHAPTER)
    link, view = page.locator("a.image-reference").first, page.locator(".enlarged")
    link.tap()
    scale = view.locator("img").evaluate("x => x.width / x.getAttribute('width')")
    assert scale * 180 * 8 / 72 >= 14  # px, for text of 8 pt in a picture of 180 dpi
    view.get_by_role("button", name="Close").tap()
    expect(view).to_have_count(0)

    link.press("Enter")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("document.querySelector('.enlarged div').scrollLeft > 0")
    page.keyboard.press("Escape")
    expect(view).to_have_count(0)
    expect(link).to_be_focused()


def test_the_map_lands_on_a_theorem_though_typesetting_moves_it(page, address):
    page.set_viewport_size(tabs.PHONE)
    visit(page, address + "chapters/map.html")
    page.get_by_role("link", name="Theorem 2", exact=True).first.tap()
    page.wait_for_url("**/06-roots.html#theorem-2")
    page.evaluate("MathJax.startup.promise.then(() => true)")
    title = page.locator(":target > .admonition-title")
    expect(title).to_contain_text("Theorem 2")
    assert 0 < title.bounding_box()["y"] < 200


def test_search_finds_rice(page, address):
    visit(page, address + CHAPTER)
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("Rice\n")
    page.locator("ul.search a").first.click()
    page.wait_for_url("**/01-noise-without-a-fit.html#*")
    expect(page.locator(":target")).to_contain_text("Rice")
    expect(page.locator(":target")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("query", "chapter", "words"),
    [
        ("Table 2", "08", "The paper’s Table 2"),
        ("theorem 2", "06", "Theorem 2"),
        ("equation (6)", "02", r"\tag{6}"),
        ("Lemma A", "90", "Lemma A"),
        ("weights.csv", "06", "weights.csv"),
        ("Fejer", "0", "Fejér"),
        ("noise_law", "api", "optk.noise_law("),
    ],
)
def test_search_leads_first_to_the_place_itself(page, site, query, chapter, words):
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    file, anchor = page.locator("ul.search a").first.get_attribute("href").split("#")
    assert file.startswith(f"chapters/{chapter}")
    assert words in parsed(site / file).find(id=anchor).text[:1000]


@pytest.mark.parametrize(
    ("query", "chapter"),
    [
        ("heteroscedastic", "13"),
        ("signal to noise", "14"),
        ("outliers", "13"),
        ("autocorrelation", "19"),
        ("csv", "10"),
        ("variogram", "19"),  # this and the next are in no list of topics
        ("wavelet", "20"),
    ],
)
def test_search_puts_the_right_chapter_near_the_top(page, address, query, chapter):
    visit(page, f"{address}search.html?q={query}")
    expect(page.locator(".search-summary")).to_contain_text("Found on")
    links = [a.get_attribute("href") for a in page.locator("ul.search a").all()]
    assert any(link.startswith(f"chapters/{chapter}-") for link in links[:2])
    quoted = page.locator("ul.search p").all_inner_texts()
    assert all(quoted) and not re.search(r"\\[a-z(]|\$", "".join(quoted))


def test_the_first_page_invites_installs_and_cites(page, address):
    page.set_viewport_size({"width": 390, "height": 700})
    visit(page, address + "chapters/00-start.html")
    for name in PAGES[1], "map", "try":
        button = page.locator(f".invitation a[href='{name}.html']")
        expect(button).to_be_in_viewport(ratio=1)
    expect(page.locator("article pre").first).to_contain_text("optk.estimate(y, x)")
    expect(page.locator("#installing-the-library pre")).to_contain_text("pip install")
    book = yaml.safe_load((build.ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    (paper,) = book["references"]
    expect(page.get_by_role("link", name=paper["title"]).first).to_be_in_viewport()
    assert book["version"] == optk.__version__
    for words in book["title"], book["authors"][0]["name"], paper["title"]:
        expect(page.locator("#how-to-cite")).to_contain_text(words)
    expect(page.locator("#how-to-cite a.external")).to_have_attribute(
        "href", paper["url"]
    )


def test_the_student_copies_download_and_no_solution_is_published(site):
    links = parsed(site / "chapters" / "students.html").select("article a[download]")
    assert [link.text for link in links] == [f"ps{i}.ipynb" for i in range(1, 5)]
    for link in links:
        cells = nbformat.read(site / "chapters" / link["href"], 4).cells
        assert any("YOUR CODE HERE" in cell.source for cell in cells)
        first, second, *_ = [cell for cell in cells if cell.cell_type == "code"]
        assert "STUDENT_ID" in first.source and second.id == install_cell.ID
    assert not published_secrets(site)
