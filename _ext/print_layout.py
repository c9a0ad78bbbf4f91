"""Mend what Sphinx's LaTeX writer would otherwise get wrong in this book."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_jupyterbook_latex.nodes import RootHeader

from _ext.appendices import letter
from _ext.captions import Exhibit

SHORTCUTS = "Start here"  # the part of _toc.yml that is printed after the appendices
LINE = 85  # characters that fit across the page
SHORT = 16  # characters in a column that is not worth wrapping, with its margins
MOST_LINES = 22  # in a table that is kept on one page
SHORT_BOX = 12  # lines, in a box of code or text that is kept on one page
LAST_PAGE = 4  # lines of a chapter's closing text that stay together


class PrintLayout(SphinxPostTransform):
    formats = ("latex",)
    default_priority = 900

    def run(self, **kwargs: Any) -> None:
        move_shortcuts(self.document)
        for page in self.document.findall(addnodes.start_of_file):
            if mark := letter(self.config, page["docname"]):
                page.next_node(nodes.title).pop(0)  # LaTeX writes the letter
                if mark == "A":
                    page.insert(0, _latex(r"\appendix"))
        for section in list(self.document.findall(nodes.section)):
            if section[0].astext() == "Next":  # in print, it would often get a page
                section.parent.remove(section)
        for heading in self.document.findall(RootHeader):
            heading["level"] = 2  # or each on the first page is deeper than the last
        for table in self.document.findall(nodes.table):
            size_columns(table)
        for entry in self.document.findall(nodes.entry):
            if not entry.astext():  # an empty paragraph would add a line to its row
                entry.clear()
        for cell in list(self.document.findall(nodes.container)):
            if "cell_output" in cell["classes"]:
                lift_displays(cell)
        move_solutions(self.document)
        for box in list(self.document.findall(is_short_box)):
            code = isinstance(box, nodes.literal_block)
            enclose([box], "bookwholecode" if code else "bookfigure")
        for page in self.document.findall(addnodes.start_of_file):
            if not page.next_node(addnodes.start_of_file):
                keep_ending_together(page)


def lines(node: nodes.Node) -> int:
    return sum(1 + len(line) // LINE for line in node.astext().splitlines())


def is_short_box(node: nodes.Node) -> bool:
    boxed = isinstance(node, nodes.literal_block | nodes.admonition)
    return boxed and lines(node) <= SHORT_BOX


def enclose(run: list[nodes.Element], environment: str) -> None:
    """Put a LaTeX environment round nodes that follow one another."""
    parent = run[0].parent
    parent.insert(parent.index(run[0]), _latex(rf"\begin{{{environment}}}"))
    parent.insert(parent.index(run[-1]) + 1, _latex(rf"\end{{{environment}}}"))


def keep_ending_together(page: nodes.Element) -> None:
    """Never leave a line or two of a chapter on a page of their own."""
    sections = list(page.findall(nodes.section))
    ending: list[nodes.Element] = []
    for node in reversed(sections[-1].children if sections else []):
        text = isinstance(node, nodes.paragraph | nodes.bullet_list)
        if not text or sum(map(lines, ending)) >= LAST_PAGE:
            break
        ending.insert(0, node)
    if ending:
        enclose(ending, "bookending")
        for node in ending[:-1]:
            node.parent.insert(node.parent.index(node) + 1, _latex(r"\par\nopagebreak"))


def size_columns(table: nodes.table) -> None:
    """Share the page's width by content when a table is too wide to fit unwrapped.

    Let a tall table run over the end of a page.
    """
    rows = [
        [re.sub(r"\\[a-z]+|[{}^_]", "", cell.astext()) for cell in row]
        for row in table.findall(nodes.row)
    ]
    longest = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    if sum(1 + len("".join(row)) // (LINE * 0.6) for row in rows) > MOST_LINES:
        table["classes"].append("longtable")
    if sum(longest) > LINE:
        table["classes"].append("colwidths-given")
        # Short columns are kept whole, and the others share what is left.
        short = [length for length in longest if length <= SHORT]
        shares = sum(length**0.7 for length in longest if length > SHORT)
        room = max(LINE - sum(short), SHORT * (len(longest) - len(short)))
        for spec, length in zip(table.findall(nodes.colspec), longest, strict=True):
            width = length if length <= SHORT else room * length**0.7 / shares
            spec["colwidth"] = round(10 * width)
        table["classes"] = [
            name for name in table["classes"] if name != "colwidths-auto"
        ]


def lift_displays(output: nodes.container) -> None:
    """Take figures and tables out of the frame round a cell's output.

    A long table cannot break across pages inside that frame.
    """
    if not any(isinstance(x, Exhibit | nodes.image | nodes.table) for x in output):
        return
    for image in output.findall(nodes.image):
        image.attributes.pop("width", None)
    cell = output.parent
    cell.remove(output)
    cell.parent.insert(cell.parent.index(cell) + 1, output.children)


def move_shortcuts(book: nodes.document) -> None:
    """Print the pages at the top of the sidebar after the book's last page.

    At the front, LaTeX would give them the numbers of the first chapters.
    """
    pages = list(book.findall(addnodes.start_of_file))
    for part in pages:
        if part["docname"] == SHORTCUTS:
            shortcuts = list(part.findall(addnodes.start_of_file, include_self=False))
            part.parent.remove(part)
            pages[-1].parent.extend(shortcuts)


def move_solutions(book: nodes.document) -> None:
    """Gather the solutions in a last appendix, each linked with its exercise."""
    back = nodes.section("", nodes.title("", "Solutions to the exercises"))
    pages = list(book.findall(addnodes.start_of_file))
    for page in pages:
        solutions = list(page.findall(is_solution))
        if not solutions or page.next_node(addnodes.start_of_file):  # or it is a part
            continue
        # A label is named for its file, so it must still seem to be in that.
        name = page["docname"]
        back += (moved := addnodes.start_of_file(docname=name))
        moved += _titled(rf"\solutionsfor{{\detokenize{{{name}::doc}}}}", page)
        for count, solution in enumerate(solutions):
            exercise, key = solution.parent, f"{nodes.make_id(name)}-{count}"
            exercise.insert(1, _latex(rf"\label{{exercise:{key}}}"))
            exercise.replace(solution, _latex(rf"\seesolution{{{key}}}"))
            moved += _titled(rf"\solution{{{key}}}", exercise)
            moved += solution.children[1:]
    if len(back) > 1:
        pages[-1].parent += back


def is_solution(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "solution" in node.get(
        "container_classes", []
    )


def _titled(command: str, part: nodes.Element) -> list[nodes.Node]:
    """Give a LaTeX command, as its last argument, the title of a page or section."""
    title = part.next_node(nodes.title).deepcopy()
    return [_latex(f"{command}{{"), *title.children, _latex("}")]


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def stand_in_for_bbm(app: Sphinx) -> None:
    """Jupyter Book's class loads `bbm`, which we never use and is a huge install."""
    if app.builder.format == "latex":
        (app.outdir / "bbm.sty").write_text("\\ProvidesPackage{bbm}\n")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", stand_in_for_bbm)
    app.add_post_transform(PrintLayout)
    return {"parallel_read_safe": True}
