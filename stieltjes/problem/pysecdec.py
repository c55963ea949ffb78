"""A `LoopIntegral` of pySecDec as the keys of `[family]`. Only its attributes are read, so the package is optional."""

import re
from typing import Any

from stieltjes_core.errors import InputError

from .construct import graph_as_propagators
from .notation import substituted

_CALL = re.compile(r"(\w+)\(")


def family_keys(integral: Any) -> dict[str, Any]:
    """The measure is the same in both programs. A line of its graphs is q^2 - m^2, and has the mass itself."""
    if not all(hasattr(integral, name) for name in ("powerlist", "dimensionality", "replacement_rules")):
        raise InputError(
            "expected a LoopIntegral of pySecDec, or only keywords, as in edges=[[1, 2, 1], ...]"
        )
    numerator: Any = getattr(integral, "numerator_input", 1)
    is_graph = hasattr(integral, "internal_lines")
    lines = [mass for mass, _ in integral.internal_lines] if is_graph else integral.propagators
    used = {
        symbol
        for each in (*lines, *integral.all_momenta, *(right for _, right in integral.replacement_rules))
        for symbol in each.free_symbols
    }.union(getattr(numerator, "free_symbols", ()))
    rules = [
        (str(left), str(right)) for left, right in integral.replacement_rules if left.free_symbols & used
    ]
    external = list(map(str, integral.external_momenta))
    if is_graph:
        edges = [(str(a), str(b), f"({mass})^2") for mass, (a, b) in integral.internal_lines]
        legs = [(str(vertex), str(momentum)) for momentum, vertex in integral.external_lines]
        if len(legs) == 2 and legs[0][1] == legs[1][1]:  # one momentum that flows through
            legs[1] = (legs[1][0], f"-({legs[1][1]})")
        keys = graph_as_propagators(edges, legs, rules, external)
        keys["propagators"] = [f"-({text})" for text in keys["propagators"]]
    else:
        keys = {
            "loop_momenta": list(map(str, integral.loop_momenta)),
            "external_momenta": external,
            "propagators": list(map(str, lines)),
            "scalar_products": rules,
        }
    regulator = {str(name): "eps" for name in integral.regulators[:1]}
    target: dict[str, Any] = {"indices": list(map(str, integral.powerlist))}
    if numerator != 1:
        text = _with_our_metric(numerator, integral)
        target |= {"numerator": substituted(text, regulator), "name": f"I[{','.join(target['indices'])}]"}
    return keys | {"dimension": substituted(str(integral.dimensionality), regulator), "targets": [target]}


def _with_our_metric(numerator: Any, integral: Any) -> str:
    """The user may have given the metric another name."""
    metric, momenta = str(integral.metric_tensor), {*map(str, integral.all_momenta)}
    if unknown := {*_CALL.findall(text := str(numerator))} - {metric, *momenta}:
        raise InputError(
            f"{min(unknown)}(...) is not read; write momenta and the metric, as in k(mu)*p(nu)*{metric}(mu,nu)",
            key="numerator",
        )
    return _CALL.sub(lambda call: "g(" if call[1] == metric else call[0], text)
