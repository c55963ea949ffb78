"""Families from propagators or from the edges of a graph."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra import Matrix, Ring
from stieltjes_core.algebra.rational import symbols_in
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.family.definition import Denominator, Family, Graph
from stieltjes_core.family.products import completed
from stieltjes_core.limits import MAX_LEGS, MAX_LINES, MAX_LOOPS

from .kinematics import Kinematics
from .momenta import scalar, solve_gram, spell, vector
from .notation import Rules, read_rules, symbol_and_power, with_products
from .unit import is_unit, with_unit_squared
from .values import Values

METRIC = 'a line is k^2 - m^2 or -k^2 + m^2 in the default metric, and k^2 + m^2 with metric = "euclidean"'


def from_propagators(
    loop_momenta: Sequence[object],
    external_momenta: Sequence[object],
    propagators: Sequence[object],
    scalar_products: object = None,
) -> Family:
    """The family of these denominators, as written, completed by the scalar products that they miss."""
    return read_propagators(loop_momenta, external_momenta, propagators, scalar_products, None, Values())[0]


def read_propagators(
    loop_momenta: Sequence[object],
    external_momenta: Sequence[object],
    propagators: Sequence[object],
    scalar_products: object,
    conservation: object,
    values: Values,
    is_euclidean: bool = False,
) -> tuple[Family, Kinematics]:
    loops, external = _names(loop_momenta), _names(external_momenta)
    if len({*loops, *external}) != len(loops) + len(external) or not loops:
        raise InputError(
            'give at least one loop momentum, as in loop_momenta = ["k"], and each momentum a name of its own',
            key="family.loop_momenta",
        )
    _check_size(len(loops), len(external) - 1, len(propagators))
    lines = _texts(propagators, "family.propagators")
    kinematics = Kinematics(loops, external, lines, (), *_rules(scalar_products, conservation))
    return _family(replace(kinematics.independent(values), is_euclidean=is_euclidean), values)


def _texts(values: Iterable[object], key: str) -> tuple[str, ...]:
    with located(key):
        symbols_in(texts := tuple(map(with_products, values)))
    return texts


def _rules(scalar_products: object, conservation: object) -> tuple[Rules, Rules]:
    found = []
    for key, given, example in (
        ("scalar_products", scalar_products, '{ "p^2" = "s" } or ["p^2 -> s"]'),
        ("conservation", conservation, '{ p4 = "-p1-p2-p3" }'),
    ):
        with located(f"family.{key}"):
            found.append(read_rules(given, f"{key} = {example}"))
            symbols_in(side for rule in found[-1] for side in rule)
    return found[0], found[1]


def _family(kinematics: Kinematics, values: Values) -> tuple[Family, Kinematics]:
    """Its `lines` are the denominators."""
    loops, external, rules = kinematics.loops, kinematics.external, kinematics.products
    _check_size(len(loops), len(external), len(kinematics.lines))
    names = symbols_in([*kinematics.lines, *(right for _, right in rules)])
    ring = Ring(tuple(name for name in names if name not in (*loops, *external)))
    if reserved := [name for name in ring.names if name == "eps" or name.startswith("_")]:
        raise InputError(f"{reserved[0]} cannot be a mass or an invariant", key="family")
    may_be_dependent = len(external) > 1 and not (kinematics.legs or kinematics.images)
    try:
        external, gram = solve_gram(rules, external, symbols_in(kinematics.lines), ring, may_be_dependent)
    except InputError as error:
        if kinematics.images:
            error.message += f" (with {', '.join(f'{name} = {image}' for name, image in kinematics.images)})"
        raise
    idle = tuple(name for name in kinematics.external if name not in external)
    kinematics, denominators = replace(kinematics, external=external, idle=idle), []
    for number, text in enumerate(kinematics.lines, 1):
        with located(f"family.propagators, entry {number}"):
            denominators.append(_denominator(text, loops, external, ring, gram))
    family = kinematics.finished(Family(loops, external, ring, gram, tuple(denominators), len(denominators)))
    family = with_unit_squared(family) if is_unit(values) else family
    for number, line in enumerate(family.propagators, 1):
        if line.momentum and not line.mass.symbols and line.mass.as_number() < 0:
            raise InputError(
                f"line {number} has the negative squared mass {line.mass}; {METRIC}", key="family"
            )
    return completed(family), kinematics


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
        else:
            a, b = factors
            quadratic[a][b] = quadratic[b][a] = coefficient.as_number() / (1 if a == b else 2)
    if not any(any(row) for row in quadratic):
        raise InputError(f"{text} holds no loop momentum; take it out of the integral")
    return Denominator(tuple(map(tuple, quadratic)), constant)


def edge_list(edges: Any) -> list[Any]:
    return list(edges.edges(data="m2", default=0)) if hasattr(edges, "edges") else list(edges)


def from_edges(
    edges: Any,
    legs: Sequence[Sequence[object]] = (),
    scalar_products: object = None,
    external_momenta: Sequence[object] | None = None,
) -> Family:
    """The family of a graph, with denominators -q^2 + m^2.

    `edges` lists (vertex, vertex, squared mass), or is a networkx graph whose edges have the attribute "m2".
    `legs` lists (vertex, incoming momentum).
    """
    return read_edges(edges, legs, scalar_products, external_momenta, None, Values())[0]


def read_edges(
    edges: Any,
    legs: Sequence[Sequence[object]],
    scalar_products: object,
    external_momenta: Sequence[object] | None,
    conservation: object,
    values: Values,
    is_euclidean: bool = False,
) -> tuple[Family, Kinematics]:
    graph, routed = _routed(
        edges, legs, scalar_products, external_momenta, conservation, values, is_euclidean
    )
    family, kinematics = _family(routed, values)
    kept = [routed.external.index(name) for name in kinematics.external]
    flows = tuple((vertex, tuple(flow[index] for index in kept)) for vertex, flow in graph.legs)
    return replace(family, graph=replace(graph, legs=flows)), kinematics


def graph_as_propagators(
    edges: Any, legs: Sequence[Sequence[object]], scalar_products: object, external_momenta: Sequence[object]
) -> dict[str, Any]:
    """The keys of `[family]` that give this graph by its propagators."""
    _, kinematics = _routed(edges, legs, scalar_products, external_momenta, None, Values())
    return {
        "loop_momenta": list(kinematics.loops),
        "external_momenta": list(kinematics.external),
        "propagators": list(kinematics.lines),
        "scalar_products": [
            *kinematics.products,
            *((f"{name}^2", text) for name, text in kinematics.squares),
        ],
    }


def _routed(
    edges: Any,
    legs: Sequence[Sequence[object]],
    scalar_products: object,
    external_momenta: Sequence[object] | None,
    conservation: object,
    values: Values,
    is_euclidean: bool = False,
) -> tuple[Graph, Kinematics]:
    """The graph, and its kinematics with loop momenta and with denominators as the lines."""
    edges = edge_list(edges)
    for key, entries, size, shape in (
        ("edges", edges, 3, '[vertex, vertex, squared mass], as in [1, 2, "m2"]'),
        ("legs", legs, 2, '[vertex, momentum], as in [1, "p"]'),
    ):
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, list | tuple) or len(entry) != size:
                raise InputError(f"entry {number} must be {shape}", key=f"family.{key}")
    ends = tuple((str(a).strip(), str(b).strip()) for a, b, _ in edges)
    masses, momenta = (
        _texts((edge[2] for edge in edges), "family.edges"),
        _texts((leg[1] for leg in legs), "family.legs"),
    )
    products, conserved = _rules(scalar_products, conservation)
    if external_momenta is None:
        # A symbol of the point is a factor, unless it is alone on a leg or has a square of its own.
        alone = {
            *(text.lstrip("+- ") for text in momenta),
            *(symbol_and_power(left)[0] for left, _ in products),
        }
        names = symbols_in([*momenta, *(side for rule in conserved for side in rule)])
        external_momenta = [name for name in names if name in alone or name not in values.names]
    kinematics = Kinematics((), _names(external_momenta), masses, momenta, products, conserved)
    _check_size(0, len(kinematics.external) - 1, len(edges))
    taken = {*kinematics.external, *symbols_in([*masses, *(side for rule in products for side in rule)])}
    kinematics = kinematics.independent(values)
    external, vertices = kinematics.external, (str(vertex).strip() for vertex, _ in legs)
    with located("family.legs"):
        graph = Graph(
            ends, tuple(zip(vertices, (vector(leg, external) for leg in kinematics.legs), strict=True))
        )
        total = [sum((flow[i] for _, flow in graph.legs), fmpq(0)) for i in range(len(external))]
        if any(total):
            raise InputError(
                f"the incoming momenta sum to {spell(total, external)}, not to zero; "
                'write an outgoing one with a minus, as in legs = [[1, "p"], [2, "-p"]]'
            )
        if stray := [vertex for vertex, _ in graph.legs if all(vertex not in edge for edge in ends)]:
            raise InputError(f"the vertex {stray[0]} of a leg is on no edge")
    with located("family.edges"):
        flows = _momentum_flow(graph, len(external))
    count = len(flows[0]) - len(external)
    loops = tuple(
        itertools.islice((name for i in itertools.count(1) if (name := f"k{i}") not in taken), count)
    )
    propagators = [
        f"{'' if is_euclidean else '-'}({spell(flow, (*loops, *external))})^2 + ({mass})"
        for flow, mass in zip(flows, kinematics.lines, strict=True)
    ]
    return graph, replace(kinematics, loops=loops, lines=tuple(propagators), is_euclidean=is_euclidean)


def _momentum_flow(graph: Graph, external: int) -> list[list[fmpq]]:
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
