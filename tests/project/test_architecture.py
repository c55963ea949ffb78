import ast
import doctest
import importlib
import importlib.util
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from stieltjes_core.released import MOVED

ROOT = Path(__file__).parents[2]
CORE, PROGRAM = ROOT / "stieltjes_core", ROOT / "stieltjes"
SOURCES = sorted([*CORE.rglob("*.py"), *PROGRAM.rglob("*.py")])
PLUGINS = sorted(path.parent for path in ROOT.glob("plugins/*/pyproject.toml"))


def our_imports(package):
    """(file, module, name) for each absolute import of one of our packages; name is None for `import`."""
    for file in package.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                found = [(alias.name, None) for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found = [(node.module, alias.name) for alias in node.names]
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("lazy", "import_module")):
                found = [(first.value, None) for first in node.args[:1] if isinstance(first, ast.Constant)]
            else:
                continue
            yield from ((file, module, name) for module, name in found if module.startswith("stieltjes"))


def module_of(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


PACKAGES = [module_of(file) for file in SOURCES if file.name == "__init__.py"]


def is_public(module, name):
    if module == "stieltjes_core.errors":
        return not (name or "").startswith("_")
    if module not in PACKAGES or name in MOVED.get(module, ()):
        return False
    return name is None or name in getattr(importlib.import_module(module), "__all__", ())


@pytest.mark.parametrize(
    ("package", "allowed"), [(CORE, [CORE]), (PROGRAM, [CORE, PROGRAM])], ids=["core", "program"]
)
def test_even_lazy_imports_go_one_way(package, allowed):
    assert [entry for entry in our_imports(package) if ROOT / entry[1].split(".")[0] not in allowed] == []


def test_the_program_uses_no_forwarded_name():
    assert [entry for entry in our_imports(PROGRAM) if entry[2] in MOVED.get(entry[1], ())] == []


@pytest.mark.parametrize("plugin", PLUGINS, ids=lambda path: path.name)
def test_a_plugin_imports_only_public_names(plugin):
    package = plugin / f"stieltjes_{plugin.name}"
    foreign = [entry for entry in our_imports(package) if entry[1].split(".")[0] != package.name]
    assert foreign
    assert [
        f"{file.name}: {module} {name}" for file, module, name in foreign if not is_public(module, name)
    ] == []


@pytest.mark.parametrize("plugin", PLUGINS, ids=lambda path: path.name)
def test_a_plugin_is_a_distribution_of_its_own(plugin):
    project = tomllib.loads((plugin / "pyproject.toml").read_text())["project"]
    assert project["name"] == f"stieltjes-{plugin.name.replace('_', '-')}"
    assert project["entry-points"]["stieltjes"]
    assert any(entry.startswith("stieltjes-core") for entry in project["dependencies"])
    assert (plugin / f"stieltjes_{plugin.name}" / "py.typed").exists()
    assert (plugin / "README.md").exists()


def test_every_public_name_exists():
    for package in map(importlib.import_module, PACKAGES):
        assert [name for name in getattr(package, "__all__", ()) if not hasattr(package, name)] == []


def modules_after(script, *arguments):
    command = [sys.executable, "-c", f"import sys; {script}; print(*sys.modules)", *arguments]
    return set(subprocess.check_output(command, text=True).splitlines()[-1].split())


def imports_in_functions(file):
    """The modules of ours that a file imports inside its functions."""
    package = module_of(file.with_name("__init__.py"))
    for function in ast.walk(ast.parse(file.read_text())):
        for node in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
            if isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                if module.startswith("stieltjes"):
                    yield module


HEAVY = {"numpy", "scipy", "sympy", "networkx", "cvxpy", "matplotlib", "yaml", "distributed", "rich"}


@pytest.mark.parametrize(
    ("arguments", "unwanted", "in_cli"),
    [
        (["--help"], HEAVY | {"flint", "pydantic"}, True),
        (["run", str(PROGRAM / "examples/box-system.toml")], HEAVY, False),
    ],
    ids=["help", "run"],
)
def test_start_up_is_light_and_needs_every_late_import(arguments, unwanted, in_cli):
    """An import inside a function must spare `--help` a module, or, below the command line, a plain run."""
    loaded = modules_after("from stieltjes.cli import main; assert main() == 0", *arguments)
    assert unwanted & loaded == set()
    files = [file for file in SOURCES if file.is_relative_to(PROGRAM / "cli") == in_cli]
    assert [
        (file.name, late) for file in files for late in imports_in_functions(file) if late in loaded
    ] == []


@pytest.mark.parametrize(
    "module",
    [module_of(file) for file in SOURCES if ">>> " in file.read_text()],
)
def test_examples_in_docstrings(module):
    assert doctest.testmod(importlib.import_module(module)).failed == 0
