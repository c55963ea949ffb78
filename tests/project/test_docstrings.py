"""Every public class, function and type alias says what it is."""

import ast
import importlib
import inspect
import itertools
import textwrap
import typing
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = sorted(file for name in ("stieltjes", "stieltjes_core") for file in (ROOT / name).rglob("*.py"))
PACKAGES = [".".join(file.parent.relative_to(ROOT).parts) for file in SOURCES if file.name == "__init__.py"]


def documented_assignments():
    """The names at the top of a module whose assignment is followed by a string."""
    for file in SOURCES:
        for node, after in itertools.pairwise(ast.parse(file.read_text()).body):
            if isinstance(node, ast.Assign) and isinstance(getattr(after, "value", None), ast.Constant):
                yield from (ast.unparse(target) for target in node.targets if isinstance(after, ast.Expr))


ALIASES = set(documented_assignments())


def is_documented(name, value):
    """By the source, since a dataclass makes up a docstring and a subclass inherits one."""
    if typing.get_origin(value):
        return name in ALIASES
    value = inspect.unwrap(value)
    if inspect.isclass(value) or inspect.isfunction(value):
        return bool(ast.get_docstring(ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]))
    return True


@pytest.mark.parametrize("package", PACKAGES)
def test_public_names_have_docstrings_of_their_own(package):
    module = importlib.import_module(package)
    names = getattr(module, "__all__", ())
    assert [name for name in names if not is_documented(name, getattr(module, name))] == []
