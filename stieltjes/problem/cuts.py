"""The keys `cut` and `prescription` of a family, as marks on its lines."""

from collections.abc import Sequence

from flint import fmpq_mat

from stieltjes_core.errors import InputError
from stieltjes_core.family.definition import Family, Graph, Mark


def with_cut(
    family: Family, cut: Sequence[int] | None, prescription: Sequence[int] | None, graph: Graph | None
) -> Family:
    """Lines count from 1. In a graph, the side of the first leg has -i0."""
    if not cut:
        if prescription and set(prescription) != {1}:
            raise InputError("this needs a cut, as in cut = [1, 2]", key="family.prescription")
        return family
    lines, loops = {each - 1 for each in cut}, range(family.loops)
    if len(lines) < max(len(cut), 2) or not lines <= set(range(family.lines)):
        raise InputError(
            f"expected two or more different lines, counted from 1 to {family.lines}", key="family.cut"
        )
    held = [[any(each.quadratic[a]) for a in loops] for each in family.denominators[: family.lines]]
    if graph:
        if prescription:
            raise InputError(
                "a graph needs none: the side of its first leg is the amplitude", key="family.prescription"
            )
        conjugate = _beyond(family, graph, lines)
    else:
        signs = list(prescription or [0] * family.loops)
        if len(signs) != family.loops:
            raise InputError(
                f"expected 0, 1 or -1 for each of the {family.loops} loop momenta", key="family.prescription"
            )
        sides = [{sign for sign, has in zip(signs, own, strict=True) if has} - {0} for own in held]
        for line in (line for line, own in enumerate(sides) if len(own) > (line not in lines)):
            fault = (
                "is cut, and holds a virtual loop momentum"
                if line in lines
                else "holds virtual momenta of both sides"
            )
            raise InputError(f"line {line + 1} {fault}", key="family.prescription")
        if signs.count(0) != len(lines) - 1:
            raise InputError(
                f"a complete cut of {len(lines)} lines has {len(lines) - 1} loops of phase space, and there are "
                f"{signs.count(0)}; give each virtual loop 1 or -1 in `prescription`",
                key="family.cut",
            )
        conjugate = {line for line, own in enumerate(sides) if own == {-1}}
    return family.marked(dict.fromkeys(lines, Mark("cut")) | dict.fromkeys(conjugate, Mark("conjugate")))


def _beyond(family: Family, graph: Graph, cut: set[int]) -> set[int]:
    """The lines of virtual loops on the far side of the cut."""
    near, uncut = (
        {graph.legs[0][0]} if graph.legs else set(),
        {e: {*x} for e, x in enumerate(graph.edges) if e not in cut},
    )
    for _ in uncut:
        near = near.union(*(ends for ends in uncut.values() if ends & near))
    if not all(len(near & {*graph.edges[e]}) == 1 and len({*graph.edges[e]}) == 2 for e in cut):
        raise InputError("these lines do not cut the graph in two", key="family.cut")

    def rank(lines: set[int]) -> int:
        return fmpq_mat([list(family.propagators[e].momentum or ())[: family.loops] for e in lines]).rank()

    return {e for e, ends in uncut.items() if not ends & near and rank(cut | {e}) > rank(cut)}
