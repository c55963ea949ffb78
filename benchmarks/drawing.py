"""Seeded random problems."""

import itertools
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stieltjes import family_problem
from stieltjes.problem import FamilyProblem

DIGITS = 8
_Graph = tuple[list[tuple[int, int]], list[int]]
"""The edges, and the vertices that have a leg."""
_GRAPHS = (
    ([(1, 2), (1, 2)], [1, 2]),
    ([(1, 2), (2, 3), (3, 1)], [1, 2, 3]),
    ([(1, 2), (2, 3), (3, 1)], [1, 2, 3]),
    ([(1, 2), (2, 3), (3, 4), (4, 1)], [1, 2, 3, 4]),
    ([(1, 2), (1, 2), (1, 2)], []),
    ([(1, 2), (1, 2), (1, 2)], [1, 2]),
    ([(1, 2), (1, 2), (2, 3), (1, 3)], [1, 3]),
    ([(1, 2), (1, 2), (2, 3), (1, 3)], [1, 2, 3]),
    ([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)], [1, 4]),
    ([(1, 2), (1, 3), (3, 4), (3, 4), (4, 2)], [1, 2]),
)
THREE_LOOPS = (
    ([(1, 2)] * 4, []),
    ([(1, 2)] * 4, [1, 2]),
    ([(1, 2), (1, 2), (2, 3), (2, 3), (1, 3)], []),
    ([(1, 2), (1, 2), (2, 3), (2, 3), (1, 3)], [1, 3]),
    ([(1, 2), (1, 2), (1, 2), (2, 3), (1, 3)], [1, 3]),
    ([(1, 2), (1, 2), (1, 2), (2, 3), (1, 3)], [1, 2, 3]),
    ([(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4)], []),
    ([(1, 2), (1, 3), (2, 3), (2, 3), (2, 4), (3, 4)], [1, 4]),
)
# The planar and the crossed double box, the box with a triangle or a bubble in it, and the slashed box.
_FOUR_LEGS = (
    ([(1, 2), (2, 5), (5, 3), (3, 4), (4, 6), (6, 1), (5, 6)], [1, 2, 3, 4]),
    ([(1, 2), (2, 5), (5, 3), (3, 6), (6, 4), (4, 5), (6, 1)], [1, 2, 3, 4]),
    ([(1, 2), (2, 3), (3, 5), (5, 4), (4, 6), (6, 1), (5, 6)], [1, 2, 3, 4]),
    ([(1, 2), (2, 3), (3, 4), (4, 5), (5, 1), (3, 5)], [1, 2, 3, 4]),
    ([(1, 2), (2, 3), (3, 4), (4, 1), (4, 1)], [1, 2, 3, 4]),
    ([(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)], [1, 2, 3, 4]),
)


def draw(seed: int, graphs: Sequence[_Graph] = _GRAPHS) -> FamilyProblem:
    """Invariants are zero, on a mass shell, on a threshold or a pseudo-threshold, or anywhere on either side."""
    generator = random.Random(seed)
    ends, vertices = generator.choice(graphs)
    roots = [
        Fraction(0),
        Fraction(1),
        Fraction(1),
        generator.choice([Fraction(2), Fraction(1, 2), Fraction(3)]),
    ]
    masses = [generator.choice(roots[: generator.choice([1, 3, 4, 4])]) for _ in ends]

    def invariant() -> str:
        first, second, third = (generator.choice(masses) for _ in range(3))
        special = [0, first**2, (first + second) ** 2, (first - second) ** 2, (first + second + third) ** 2]
        anywhere = Fraction(generator.randint(-12, 30), generator.choice([1, 2, 3]))
        return str(generator.choice(special) if generator.random() < 0.55 else anywhere)

    momenta = [f"p{number}" for number in range(1, len(vertices))]
    sums = ["+".join(momenta[a:b]) for a, b in itertools.combinations(range(len(vertices)), 2)]
    indices = [1] * len(ends)
    indices[generator.randrange(len(ends))] += generator.choice([0, 0, 0, 1, 1, -2])
    is_series = generator.random() < (0.3 if len(ends) < 4 else 0.1)
    eps: dict[str, Any] = (
        {"eps_order": 0} if is_series else {"point": {"eps": f"{generator.choice([-2, -1, 1, 3])}/13"}}
    )
    return family_problem(
        edges=[[a, b, str(mass**2)] for (a, b), mass in zip(ends, masses, strict=True)],
        legs=[
            [vertex, leg] for vertex, leg in zip(vertices, [*momenta, "-" + "-".join(momenta)], strict=False)
        ],
        scalar_products={f"({each})^2": invariant() for each in sums},
        dimension=generator.choice([4, 4, 4, 2, 3]),
        targets=[indices],
        digits=DIGITS,
        workers=1,
        **eps,
    )


def draw_four_point(seed: int) -> FamilyProblem:
    """Besides s and t it has up to four scales, each the squared mass of some lines or of one leg."""
    generator = random.Random(seed)
    ends, vertices = generator.choice(_FOUR_LEGS)
    masses, legs = ["0"] * len(ends), ["0"] * 4
    for value in generator.sample(["1", "2", "3", "1/2", "5/4", "4"], generator.randint(0, 4)):
        places = masses if generator.random() < 0.5 else legs
        for place in generator.sample(range(len(places)), generator.randint(1, 3) if places is masses else 1):
            places[place] = value
    squares = ["p1", "p2", "p3", "p1+p2+p3", "p1+p2", "p2+p3"]
    invariants = [*legs, str(generator.choice([-7, 11, 23, 37])), f"-{generator.randint(1, 20)}/3"]
    return family_problem(
        edges=[[a, b, mass] for (a, b), mass in zip(ends, masses, strict=True)],
        legs=[list(each) for each in zip(vertices, ["p1", "p2", "p3", "-p1-p2-p3"], strict=True)],
        scalar_products={f"({each})^2": value for each, value in zip(squares, invariants, strict=True)},
        eps_order=0,
        digits=16,
        workers=1,
    )
