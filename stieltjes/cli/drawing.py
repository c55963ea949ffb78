"""A family's graph as a picture. Massive lines are thick, and massless ones dashed."""

from __future__ import annotations

import cmath
import itertools
import math
from collections import Counter
from pathlib import Path
from typing import Any

from stieltjes_core.family import Family
from stieltjes_core.family.definition import Graph

from ..problem.momenta import spell
from ..problem.realise import realise
from .plot import new_figure, save_figure

_STEPS = [step / 40 for step in range(41)]


def draw_graph(family: Family, lines: list[int], title: str, path: Path) -> None:
    if family.graph:
        lines = list(range(family.lines))
    graph = family.graph or realise(family, lines)
    places, figure = _layout(graph), new_figure(figsize=(5, 5))
    axes = figure.subplots()
    totals, drawn = Counter(map(frozenset, graph.edges)), Counter[frozenset[str]]()
    for line, ends in zip(lines, graph.edges, strict=True):
        pair, mass = frozenset(ends), family.propagators[line].mass
        start, end = (places[vertex] for vertex in sorted(ends))
        curve = _curve(start, end, drawn[pair], totals[pair])
        drawn[pair] += 1
        style = {"linewidth": 2.5} if mass else {"linewidth": 1.2, "linestyle": "dashed"}
        axes.plot([z.real for z in curve], [z.imag for z in curve], color="C0", **style)
        _label(
            axes,
            curve[len(curve) // 2 if len(pair) == 1 or totals[pair] > 1 else 13],
            f"a{line + 1}" + f": {mass}" * bool(mass),
        )
    for number, (vertex, flow) in enumerate(graph.legs):
        turn = 0.6 * sum(other == vertex for other, _ in graph.legs[:number])
        start = places[vertex]
        tip = start + cmath.rect(0.45, cmath.phase(start) + turn)
        axes.annotate(
            "",
            (start.real, start.imag),
            (tip.real, tip.imag),
            arrowprops={"arrowstyle": "->", "color": "0.3"},
        )
        _label(axes, tip, spell(flow, family.external_momenta))
        axes.update_datalim([(1.1 * tip.real, 1.1 * tip.imag)])
    axes.scatter(
        [z.real for z in places.values()], [z.imag for z in places.values()], color="black", zorder=3
    )
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    axes.set_axis_off()
    axes.set_title(title, parse_math=False)
    save_figure(figure, path)


def _layout(graph: Graph) -> dict[str, complex]:
    """The clearest of some layouts. Each leg counts as a vertex too, which draws the vertices with legs outward."""
    import networkx

    simple = networkx.Graph([*graph.edges, *((vertex, f" {n}") for n, (vertex, _) in enumerate(graph.legs))])
    if len(simple) == 1:
        return dict.fromkeys(simple, 0j)
    layouts = [
        networkx.kamada_kawai_layout(simple),
        *(networkx.spring_layout(simple, seed=n) for n in range(30)),
    ]

    def clearance(places: dict[str, complex]) -> float:
        marks = [*places.values()]
        marks += [_curve(places[a], places[b], 0, 1)[n] for a, b in simple.edges if a != b for n in (13, 27)]
        return min(abs(a - b) for a, b in itertools.combinations(marks, 2))

    best = max(
        ({vertex: complex(*place) for vertex, place in each.items()} for each in layouts), key=clearance
    )
    return {vertex: best[vertex] for edge in graph.edges for vertex in edge}


def _curve(start: complex, end: complex, number: int, total: int) -> list[complex]:
    """One of `total` lines between two places: an arc, or a circle if they are the same."""
    if start == end:
        centre = cmath.rect(0.25, cmath.phase(start) + 2 * math.pi * (number + 0.25) / total)
        return [start + centre * (1 - cmath.rect(1, 2 * math.pi * step)) for step in _STEPS]
    bulge = (2 * number + 1 - total) / max(total - 1, 1) * 1.4j
    return [start + (end - start) * (step + bulge * step * (1 - step)) for step in _STEPS]


def _label(axes: Any, place: complex, text: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.text(place.real, place.imag, text, ha="center", va="center", bbox=box, parse_math=False)
