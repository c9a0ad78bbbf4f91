"""Read and adjust the code that students write, without running it."""

import ast
import re

from IPython.core.inputtransformer2 import TransformerManager

INSTALL = re.compile(
    r"^([ \t]*)(?:[%!](?:[^\n]*?[ /%])?)?"
    r"(?:pip[\d.]*|conda|(?:micro)?mamba|uv|apt(?:-get)?)"
    r"[ \t]+(?:-\S+[ \t]+)*(?:install|uninstall|remove|update|upgrade|add|pip)\b"
    r"(?:.*\\\n)*.*",
    re.MULTILINE,
)
# A choice of where plots go, which may need a screen or a package that is not here.
BACKEND = re.compile(
    r"^([ \t]*)(?:%matplotlib\b.*|(?:matplotlib|mpl)\.use\([^()\n]*\))", re.MULTILINE
)


def skip_installs(source: str) -> str:
    """Switch off the lines that would change the grader's own packages."""
    skip = ":" if re.match(r"\s*%%(ba)?sh", source) else "pass"
    return INSTALL.sub(rf"\1{skip}  # an installation was skipped", source)


def statements(source: str) -> list[ast.stmt]:
    """Parse a cell. Of one that is not Python, only the imports are returned."""
    try:
        return ast.parse(TransformerManager().transform_cell(source)).body
    except (SyntaxError, ValueError, RecursionError):
        lines = re.findall(r"^(?:import|from) .*", source, re.MULTILINE)
        return [s for line in lines if line != source for s in statements(line)]


def defined(nodes: list[ast.stmt]) -> set[str]:
    """Return the names that these statements give a value to, but for imports."""
    names = set()
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        else:
            stored = (n for n in ast.walk(node) if isinstance(n, ast.Name))
            names |= {n.id for n in stored if isinstance(n.ctx, ast.Store)}
    return names


def additions(given: str, theirs: str, only_imports: bool) -> tuple[str, bool]:
    """Return what a student added to a given cell, and whether the rest is intact."""
    original, edited = statements(given), statements(skip_installs(theirs))
    known, reserved = set(map(ast.dump, original)), defined(original)
    new = [node for node in edited if ast.dump(node) not in known]
    free = [n for n in new if not (only_imports or defined([n]) & reserved)]
    kept = [n for n in new if n in free or isinstance(n, ast.Import | ast.ImportFrom)]
    intact = kept == new and known <= set(map(ast.dump, edited))
    return "\n".join(map(ast.unparse, kept)), intact
