import ast
import doctest
import importlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CORE = ROOT / "stieltjes_core"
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
            yield from ((file, module, name) for module, name in found if module.startswith("stieltjes_"))


def is_public(module, name):
    if module == "stieltjes_core.errors":
        return not (name or "").startswith("_")
    if module.split(".")[0] != "stieltjes_core" or module.count(".") > 1:
        return False
    package = importlib.import_module(module)
    return hasattr(package, "__path__") and (name is None or name in getattr(package, "__all__", ()))


def test_the_core_imports_no_plugin():
    assert [entry for entry in our_imports(CORE) if entry[1].split(".")[0] != "stieltjes_core"] == []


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
    packages = [
        "stieltjes_core",
        *(f"stieltjes_core.{file.parent.name}" for file in CORE.glob("*/__init__.py")),
    ]
    for package in map(importlib.import_module, packages):
        assert [name for name in getattr(package, "__all__", ()) if not hasattr(package, name)] == []


HEAVY = {"numpy", "scipy", "sympy", "networkx", "cvxpy", "matplotlib", "yaml", "distributed", "rich"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], HEAVY | {"flint", "pydantic"}), (["run", str(CORE / "examples/box-system.toml")], HEAVY)],
)
def test_start_up_imports_nothing_heavy(arguments, unwanted):
    script = "import sys; from stieltjes_core.cli import main; assert main() == 0; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True)
    assert unwanted & set(output.splitlines()[-1].split()) == set()


@pytest.mark.parametrize(
    "module",
    [
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for file in sorted(CORE.rglob("*.py"))
        if ">>> " in file.read_text()
    ],
)
def test_examples_in_docstrings(module):
    assert doctest.testmod(importlib.import_module(module)).failed == 0
