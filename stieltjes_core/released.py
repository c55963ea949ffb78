"""Keeps the names of earlier releases importable from where they were. New code uses their new homes.

This is the only module of the core that names the program, and it loads it only when an old name is used.
"""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# An editable install keeps the metadata of the day it was made, which may lack the program's entry point.
BUILT_IN_PROVIDERS = "stieltjes.providers"


def _in(home: str, names: str) -> dict[str, tuple[str, str]]:
    return {name: (home, name) for name in names.split()}


# For each package and old name in it: the module that has it now, and its name there.
_THINNED_PACKAGES = {
    "stieltjes_core": _in("stieltjes", "evaluate family_problem load_problem system_problem"),
    "stieltjes_core.family": _in("stieltjes.problem", "from_edges from_propagators"),
    "stieltjes_core.system": {"Route": ("stieltjes_core.system", "TransportPath")},
    "stieltjes_core.testing": _in("stieltjes.testing", "EvaluatorSuite MomentGeneratorSuite SdpSolverSuite"),
}
_FORMER_PACKAGES = {
    "stieltjes_core.cli": _in("stieltjes.cli", "main"),
    "stieltjes_core.examples": _in("stieltjes.examples", "names path"),
    "stieltjes_core.problem": _in(
        "stieltjes.problem",
        "FamilyProblem Hypothesis Problem SystemProblem family_problem "
        "load_problem moved parse_problem system_problem",
    ),
    "stieltjes_core.run": _in("stieltjes.run", "bootstrap_system evaluate"),
    "stieltjes_core.studies": _in(
        "stieltjes.studies",
        "Analysis Comparison Method ReducedFamily ScanRow analyze compare diagnose reduce scan",
    ),
    "stieltjes_core.evaluators": _in("stieltjes.bootstrap", "BlockShape bound_by_blocks"),
    "stieltjes_core.mathematica": _in("stieltjes.formats.mathematica", "read_integrals"),
    "stieltjes_core.tables": _in(
        "stieltjes.formats.tables",
        "Conventions INTEGRAL Job MissingIntegralsError ProgramOptions RuleFile Scanner Table Term "
        "reduce_by_tables reduce_outside safe_names",
    ),
}
MOVED = _THINNED_PACKAGES | _FORMER_PACKAGES


def moved(package: str, name: str) -> Any:
    """What `package.name` used to be."""
    home, new_name = MOVED[package][name]
    return getattr(importlib.import_module(home), new_name)


def forward(package: str) -> None:
    """Give a package its old names back, beside those that it has. Call it at the end of `__init__`."""
    namespace = vars(sys.modules[package])
    own = namespace.get("__getattr__")

    def find(name: str) -> Any:
        if name in MOVED[package]:
            return moved(package, name)
        if f"{package}.{name}" in _FORMER_PACKAGES:
            return importlib.import_module(f"{package}.{name}")
        if own:
            return own(name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    namespace.update(__getattr__=find, __all__=[*namespace.get("__all__", ()), *MOVED[package]])


class _FormerPackages:
    """Finds and loads the packages that have left the core, as modules that only forward."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _FORMER_PACKAGES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        forward(module.__name__)


# First, since the __pycache__ that such a package leaves in a checkout would pass for an empty package.
sys.meta_path.insert(0, _FormerPackages())
