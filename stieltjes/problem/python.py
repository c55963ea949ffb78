"""Problems from Python values. Names may be sympy symbols, and expressions and matrices may be sympy's."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from stieltjes_core.framework import Registry, Settings

from .construct import edge_list
from .document import read_document
from .pysecdec import family_keys
from .types import FamilyProblem, SumProblem, SystemProblem


def system_problem(
    masters: Sequence[Any],
    matrices: Any,
    thresholds: Mapping[Any, Any],
    point: Mapping[Any, Any],
    known: Mapping[Any, Any],
    exponent: Any = 1,
    stieltjes: Mapping[Any, Any] | Sequence[Any] | None = None,
    *,
    targets: Mapping[Any, Any] | Sequence[Any] | None = None,
    prefactor: Any = 1,
    dimension: int | None = None,
    source: str | None = None,
    registry: Registry | None = None,
    **settings: Any,
) -> SystemProblem:
    """The arguments are the keys of `[system]`, and `settings` are those of `[run]`, and `options`.

    A known value may also be an `Enclosure` or an `arb`.

    >>> from stieltjes import evaluate
    >>> log2 = system_problem(
    ...     ["f", "one"], {"v": [["1/(1-v)", "-1/(v*(1-v))"], [0, 0]]}, {"v": 0}, {"v": 2}, {"one": 1}
    ... )
    >>> round(float(evaluate(log2)["f"].real.lower), 12)
    0.69314718056
    """
    system = {
        "masters": masters,
        "matrices": matrices,
        "thresholds": thresholds,
        "known": known,
        "exponent": exponent,
        "stieltjes": stieltjes,
        "targets": targets,
        "prefactor": prefactor,
        "dimension": dimension,
        "source": source,
    }
    tables = {"system": system, "point": point}
    return cast(SystemProblem, read_document(tables, None, None, registry, None, settings))


def family_problem(
    integral: Any = None,
    /,
    *,
    point: Mapping[Any, Any] | None = None,
    registry: Registry | None = None,
    **keys: Any,
) -> FamilyProblem | SumProblem:
    """`keys` are those of `[family]` and of `[run]`, and `options`. They win over those of `integral`, a
    `LoopIntegral` of pySecDec. `amplitudes` and `families` are the tables of those names.
    """
    keys = keys if integral is None else family_keys(integral) | keys
    settings = {key: keys.pop(key) for key in Settings.model_fields if key in keys}
    tables = {key: _as_in_a_file(keys.pop(key)) for key in keys.keys() & {"families", "amplitudes"}}
    if keys or "families" not in tables:
        tables["family"] = _as_in_a_file(keys)
    tables["point"] = point or {}
    return cast(FamilyProblem | SumProblem, read_document(tables, None, None, registry, None, settings))


def _as_in_a_file(value: Any) -> Any:
    if hasattr(value, "edges"):  # a networkx graph
        value = edge_list(value)
    if hasattr(value, "dtype") and value.shape:  # a numpy array
        value = list(value)
    if isinstance(value, Mapping):
        return {str(key): _as_in_a_file(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_as_in_a_file(entry) for entry in value]
    if getattr(value, "is_Integer", False):
        return int(value)
    return value if isinstance(value, int | str | None) else str(value)
