"""Run a test apart from the student's names, and let a slip cost little."""

import ast
import builtins
import contextlib
import io
import sys
from importlib.machinery import ModuleSpec
from typing import Any
from unittest.mock import MagicMock

from IPython.core.getipython import get_ipython

shell: Any = get_ipython()
passed: set[str] = set()
forgiven: set[str] = set()  # those that passed only at the second try
PLOTTING = {"altair", "bokeh", "ipympl", "plotly", "plotnine", "seaborn"}


class _AbsentPlots:
    """Imports a plotting package that is not installed as one that does nothing."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = MagicMock(create_module=lambda spec: MagicMock(__path__=[]))
        return ModuleSpec(name, loader) if name.split(".")[0] in PLOTTING else None


def start() -> None:
    """Stand in for plots, and let a cell carry on after a statement that fails."""
    run_code = shell.run_code

    async def carry_on(code: Any, result: Any = None, **options: Any) -> bool:
        failed = await run_code(code, result, **options)
        return failed and not (result and isinstance(result.error_in_exec, Exception))

    shell.run_code = carry_on
    sys.meta_path.append(_AbsentPlots())


def _run(source: str, names: dict[str, Any]) -> Any:
    """Run a cell, and return the value of its last line as a notebook would."""
    tree = ast.parse(shell.transform_cell(source))
    has_value = tree.body and isinstance(tree.body[-1], ast.Expr)
    last: Any = tree.body.pop() if has_value else None
    exec(compile(tree, "<cell>", "exec"), names)
    return last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)


def test(task: str, given: list[str], source: str) -> Any:
    """Run a test on the student's answers, with our own helpers, data and builtins."""
    names = {k: v for k, v in shell.user_ns.items() if k not in vars(builtins)}
    for cell in given:
        _run(cell, names)
    result = _run(source, names)
    passed.add(task)
    return result


def retry(
    task: str,
    given: list[str],
    source: str,
    own: list[str],
    uses: list[str],
    models: dict[str, str],
) -> None:
    """If a task failed, and so did one that it uses, try it with the model answers."""
    if task in passed or all(each in passed - forgiven for each in uses):
        return
    wrong = [earlier for earlier in models if earlier not in passed]
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in *(models[earlier] for earlier in wrong), *own:
            if isinstance(shell.run_cell(cell).error_in_exec, KeyboardInterrupt):
                return
        full_marks = test(task, given, source) is None
    forgiven.add(task)
    if full_marks:
        print(wrong)
