"""Families from propagators or from the edges of a graph."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_mat

from ..algebra import Matrix, Ring
from ..algebra.linear import independent_rows
from ..algebra.rational import symbols_in
from ..algebra.text import plain
from ..errors import InputError, LimitError, located
from ..limits import MAX_LEGS, MAX_LINES, MAX_LOOPS
from .definition import Denominator, Family, Graph
from .momenta import momentum_text, scalar, solve_gram, spell, vector
from .products import product_matrix


def from_propagators(
    loop_momenta: Sequence[object],
    external_momenta: Sequence[object],
    propagators: Sequence[object],
    scalar_products: Mapping[Any, object] | None = None,
) -> Family:
    """The family of these denominators, as written, completed by the scalar products that they miss."""
    loops, external = _names(loop_momenta), _names(external_momenta)
    momenta, rules = (*loops, *external), scalar_products or {}
    if len(set(momenta)) != len(momenta) or not loops:
        raise InputError(
            "give at least one loop momentum, and each momentum a name of its own", key="family.loop_momenta"
        )
    _check_size(len(loops), len(external), len(propagators))
    names: set[str] = set()
    for key, texts in (("propagators", propagators), ("scalar_products", list(rules.values()))):
        with located(f"family.{key}"):
            names.update(symbols_in(map(momentum_text, texts)))
    ring = Ring(tuple(sorted(names.difference(momenta))))
    if reserved := [name for name in ring.names if name == "eps" or name.startswith("_")]:
        raise InputError(f"{reserved[0]} cannot be a mass or an invariant", key="family")
    gram = solve_gram(rules, external, ring)
    denominators = []
    for number, text in enumerate(propagators, 1):
        with located(f"family.propagators, entry {number}"):
            denominators.append(_denominator(text, loops, external, ring, gram))
    family = Family(loops, external, ring, gram, tuple(denominators), len(denominators))
    for number, line in enumerate(family.propagators, 1):
        if line.momentum and not line.mass.symbols and line.mass.as_number() < 0:
            raise InputError(
                f"line {number} has the negative squared mass {line.mass}; check its signs", key="family"
            )
    return _completed(family)


def _names(values: Sequence[object]) -> tuple[str, ...]:
    names = tuple(plain(str(value)).strip() for value in values)
    if wrong := [name for name in names if not (name.isascii() and name.isidentifier())]:
        raise InputError(f"{wrong[0]!r} is not a name for a momentum", key="family")
    return names


def _check_size(loops: int, external: int, lines: int) -> None:
    most = MAX_LOOPS * (MAX_LOOPS + 1) // 2 + MAX_LOOPS
    if loops > MAX_LOOPS or external >= MAX_LEGS or lines > max(most, MAX_LINES):
        raise LimitError(
            f"{loops} loops, {external + 1} legs and {lines} lines, with 2^{lines} sectors, are past the limits of "
            f"{MAX_LOOPS} loops, {MAX_LEGS} legs and {MAX_LINES} lines in a target",
            key="family",
        )


def _denominator(
    text: object, loops: Sequence[str], external: Sequence[str], ring: Ring, gram: Matrix
) -> Denominator:
    size, count = len(loops) + len(external), len(loops)
    quadratic, constant = [[fmpq(0)] * size for _ in range(size)], ring.number(0)
    for factors, coefficient in scalar(text, (*loops, *external), ring).items():
        if not factors or factors[0] >= count:
            constant += coefficient * gram[factors[0] - count][factors[1] - count] if factors else coefficient
        elif coefficient.symbols:
            raise InputError(
                f"in {text} a loop momentum has the coefficient {coefficient}, which is not a number; "
                "is a momentum missing from external_momenta?"
            )
        else:
            a, b = factors
            quadratic[a][b] = quadratic[b][a] = coefficient.as_number() / (1 if a == b else 2)
    if not any(any(row) for row in quadratic):
        raise InputError(f"{text} holds no loop momentum; take it out of the integral")
    return Denominator(tuple(map(tuple, quadratic)), constant)


def _completed(family: Family) -> Family:
    loops, external = family.loop_momenta, family.external_momenta
    sums = [
        *loops,
        *(f"{a} - {b}" for a, b in itertools.combinations(loops, 2)),
        *(f"{k} + {p}" for k in loops for p in external),
    ]
    pool = [
        *family.denominators,
        *(_denominator(f"-({q})^2", loops, external, family.ring, family.gram) for q in sums),
    ]
    added = [pool[index] for index in independent_rows(product_matrix(family, pool)) if index >= family.lines]
    return replace(family, denominators=(*family.denominators, *added))


def edge_list(edges: Any) -> list[Any]:
    return list(edges.edges(data="m2", default=0)) if hasattr(edges, "edges") else list(edges)


def from_edges(
    edges: Any,
    legs: Sequence[Sequence[object]] = (),
    scalar_products: Mapping[Any, object] | None = None,
    external_momenta: Sequence[object] | None = None,
) -> Family:
    """The family of a graph, with denominators -q^2 + m^2.

    `edges` lists (vertex, vertex, squared mass), or is a networkx graph whose edges have the attribute "m2".
    `legs` lists (vertex, incoming momentum).
    """
    edges = edge_list(edges)
    for key, entries, size, shape in (
        ("edges", edges, 3, "vertex, vertex, squared mass"),
        ("legs", legs, 2, "vertex, momentum"),
    ):
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, list | tuple) or len(entry) != size:
                raise InputError(f"entry {number} must be [{shape}]", key=f"family.{key}")
    ends = tuple((str(a).strip(), str(b).strip()) for a, b, _ in edges)
    with located("family.legs"):
        external = _names(
            symbols_in(leg[1] for leg in legs) if external_momenta is None else external_momenta
        )
        graph = Graph(
            ends, tuple((str(vertex).strip(), vector(momentum, external)) for vertex, momentum in legs)
        )
        total = [sum((flow[i] for _, flow in graph.legs), fmpq(0)) for i in range(len(external))]
        if any(total):
            raise InputError(f"the incoming momenta sum to {spell(total, external)}, not to zero")
        if stray := [vertex for vertex, _ in graph.legs if all(vertex not in edge for edge in ends)]:
            raise InputError(f"the vertex {stray[0]} of a leg is on no edge")
    with located("family.edges"):
        masses = [momentum_text(mass) for _, _, mass in edges]
        taken = {
            *external,
            *symbols_in(masses),
            *symbols_in(map(momentum_text, (scalar_products or {}).values())),
        }
        flows = _route(graph, len(external))
    count = len(flows[0]) - len(external)
    loops = tuple(
        itertools.islice((name for i in itertools.count(1) if (name := f"k{i}") not in taken), count)
    )
    propagators = [
        f"-({spell(flow, (*loops, *external))})^2 + ({mass})"
        for flow, mass in zip(flows, masses, strict=True)
    ]
    return replace(from_propagators(loops, external, propagators, scalar_products), graph=graph)


def _route(graph: Graph, external: int) -> list[list[fmpq]]:
    """The momentum from the first end of each edge to the second: conservation solved on a spanning tree."""
    vertices = sorted({vertex for edge in graph.edges for vertex in edge})
    count = len(graph.edges)
    _check_size(count - len(vertices) + 1, external, count)
    rows = [
        [int(a == vertex) - int(b == vertex) for a, b in reversed(graph.edges)]
        + [-sum((flow[i] for place, flow in graph.legs if place == vertex), fmpq(0)) for i in range(external)]
        for vertex in vertices
    ]
    if not rows or fmpq_mat([row[:count] for row in rows]).rank() != len(vertices) - 1:
        raise InputError(f"the graph is not connected{_parts(graph)}")
    echelon, rank = fmpq_mat(rows).rref()
    tree = {next(j for j, entry in enumerate(row) if entry != 0): row for row in echelon.tolist()[:rank]}
    free = [j for j in reversed(range(count)) if j not in tree] + list(range(count, count + external))
    flows = [[-tree[j][k] if j in tree else fmpq(int(j == k)) for k in free] for j in reversed(range(count))]
    for number, flow in enumerate(flows, 1):
        if not any(flow[: count - rank]):
            raise InputError(
                f"edge {number} lies on no loop; it is a factor outside the integral, so leave it out"
            )
    return flows


def _parts(graph: Graph) -> str:
    import networkx

    whole: networkx.MultiGraph[str] = networkx.MultiGraph(graph.edges)
    parts = networkx.connected_components(whole)
    return ": its parts have the vertices " + " and ".join(
        "{" + ", ".join(sorted(part)) + "}" for part in parts
    )
