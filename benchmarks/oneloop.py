"""The one-loop functions against LoopTools and COLLIER."""

import itertools
import math
import random
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from stieltjes.oneloop import coefficients
from stieltjes.oneloop.shifts import INVARIANTS, names_up_to

from ._looptools import Collier, LoopTools, Series
from ._quadrature import finite_part
from .harness import Table

_POINTS, _TOLERANCE = 500, 1e-8
_RANKS = {"A": 2, "B": 3, "DB": 2, "C": 4, "D": 4}

# The invariants (k_i - k_j)^2 and the squared masses. All are exact as floats.
_Kinematics = tuple[dict[tuple[int, int], float], list[complex]]


def _general(generator: random.Random, lines: int) -> _Kinematics:
    pairs = itertools.combinations(range(lines), 2)
    masses: list[complex] = [generator.randint(1, 40) / 4 for _ in range(lines)]
    return {pair: generator.randint(-160, 240) / 4 for pair in pairs}, masses


def _euclidean(generator: random.Random, lines: int) -> _Kinematics:
    invariants, masses = _general(generator, lines)
    return {pair: -abs(value) for pair, value in invariants.items()}, masses


def _scattering(generator: random.Random, lines: int) -> _Kinematics:
    """Real momenta, with whole components."""
    momenta = [[generator.randint(-size, size) for size in (7, 2, 2, 2)] for _ in range(lines)]
    return {
        (i, j): sum(
            sign * (a - b) ** 2 for sign, a, b in zip((1, -1, -1, -1), momenta[i], momenta[j], strict=True)
        )
        for i, j in itertools.combinations(range(lines), 2)
    }, _general(generator, lines)[1]


def _with_widths(generator: random.Random, lines: int) -> _Kinematics:
    invariants, masses = _scattering(generator, lines)
    return invariants, [mass - 1j * generator.randint(1, 8) / 8 for mass in masses]


def _infrared(generator: random.Random, lines: int) -> _Kinematics:
    """Some lines are massless, and the legs next to them are on shell."""
    invariants, masses = _scattering(generator, lines)
    masses = [mass * (generator.random() < 0.5) for mass in masses]
    for i, j in invariants:
        if (j - i) % 2 and not masses[i] * masses[j] and (i, j) != (0, 3):
            invariants[i, j] = (masses[i] + masses[j]).real
    return invariants, masses


def _parallel(generator: random.Random, lines: int) -> _Kinematics:
    """All momenta are multiples of one, which may be light-like."""
    square, places = generator.randint(-3, 4), [generator.randint(-4, 4) / 2 for _ in range(lines)]
    invariants, masses = _general(generator, lines)
    return {(i, j): square * (places[i] - places[j]) ** 2 for i, j in invariants}, masses


def _nearly_parallel(generator: random.Random, lines: int) -> _Kinematics:
    invariants, masses = _parallel(generator, lines)
    return {pair: value + generator.randint(1, 9) / 2**10 for pair, value in invariants.items()}, masses


_KINDS: dict[str, Callable[[random.Random, int], _Kinematics]] = {
    "negative invariants": _euclidean,
    "any real invariants": _general,
    "real momenta": _scattering,
    "complex masses": _with_widths,
    "massless lines, on shell": _infrared,
    "vanishing Gram determinant": _parallel,
    "small Gram determinant": _nearly_parallel,
}


@dataclass(frozen=True)
class Point:
    kind: str
    name: str
    arguments: tuple[complex, ...]
    mudim: float

    @classmethod
    def drawn(cls, seed: int) -> "Point":
        generator, kind = random.Random(seed), list(_KINDS)[seed % len(_KINDS)]
        (letter,) = generator.choices(list(_RANKS), (1, 4, 3, 9, 8))
        name = generator.choice(names_up_to(letter, generator.randint(0, _RANKS[letter])))
        invariants, masses = _KINDS[kind](generator, lines := "ABCD".index(letter[-1]) + 1)
        arguments = (*(invariants[pair] for pair in INVARIANTS[lines].values()), *masses)
        return cls(kind, name, arguments, generator.choice((1, 0.5, 3, 100)))

    def __str__(self) -> str:
        return f"`{self.name}({', '.join(f'{each:.14g}' for each in self.arguments)}, mudim={self.mudim})`"

    def proved(self) -> Series:
        result = coefficients([self.name], *self.arguments, mudim=self.mudim, workers=1, cache=False)
        assert result.reached, self
        found = {value.eps_power: complex(value) for value in result}
        return found[0], found.get(-1, 0j), found.get(-2, 0j)

    def by_quadrature(self) -> complex:
        pairs = INVARIANTS[lines := "ABCD".index(self.name.rstrip("0123")[-1]) + 1].values()
        invariants = dict(zip(pairs, self.arguments, strict=False))
        return finite_part(self.name, invariants, self.arguments[-lines:], self.mudim)


def _distance(ours: Series, theirs: Series) -> float:
    """Against the largest coefficient, or against 1 if all vanish."""
    size = max(map(abs, ours))
    return sum(abs(a - b) for a, b in zip(ours, theirs, strict=True)) / (size if size > 1e-20 else 1)


def _verdict(point: Point, ours: Series, gaps: Mapping[str, float]) -> tuple[str, float]:
    """Who confirms our value, and how closely. Quadrature must be a hundred times closer than either library."""
    for name, gap in gaps.items():
        if gap < _TOLERANCE:
            return name, gap
    gap = _distance(ours, (point.by_quadrature(), *ours[1:]))
    is_closer = all(100 * gap < each for each in (1e-3, *gaps.values()) if math.isfinite(each))
    return "quadrature" if is_closer else "nobody", gap


def tables() -> Iterator[Table]:
    libraries = {"LoopTools": LoopTools(), "COLLIER": Collier()}
    counts = {kind: Counter[str]() for kind in _KINDS}
    seconds: dict[str, list[float]] = {letter: [] for letter in "ABCD"}
    disagreements = []
    for point in map(Point.drawn, range(_POINTS)):
        start = time.process_time()
        ours = point.proved()
        seconds[point.name.rstrip("0123")[-1]].append(time.process_time() - start)
        theirs = {
            name: each.series(point.name, point.arguments, point.mudim) for name, each in libraries.items()
        }
        if any(each.imag for each in point.arguments):  # LoopTools then leaves stray numbers in its poles
            theirs["LoopTools"] = (theirs["LoopTools"][0], *ours[1:])
        gaps = {name: _distance(ours, series) for name, series in theirs.items()}
        witness, gap = _verdict(point, ours, gaps)
        tally = counts[point.kind]
        tally.update(["points", *["confirmed"] * (witness != "nobody")])
        tally.update(
            f"{name} {'agrees' if each < _TOLERANCE else 'differs' if math.isfinite(each) else 'gives NaN'}"
            for name, each in gaps.items()
        )
        if witness == "nobody" or any(_TOLERANCE <= each < math.inf for each in gaps.values()):
            cells = {name: f"{each:.0e}" for name, each in gaps.items()}
            disagreements.append(
                {"function": point, **cells, "ours is confirmed by": f"{witness}, {max(gap, 1e-16):.0e}"}
            )
    columns = ["points", "confirmed"]
    columns += [f"{name} {outcome}" for name in libraries for outcome in ("agrees", "differs", "gives NaN")]
    yield Table(
        "Agreement",
        f"{_POINTS} seeded points, each with one function of rank up to 4. The libraries are conda-forge's builds of "
        "LoopTools 2.16 and of COLLIER 1.2.10, by A. Denner, S. Dittmaier and L. Hofer, in double precision with their "
        "default methods; `ONELOOP_PREFIX` names their folder. A library *agrees* if the finite part and both poles "
        f"are within {_TOLERANCE:.0e} of ours, against the largest of the three. Our value is *confirmed* if a library "
        "agrees, or else if quadrature over the Feynman parameters is a hundred times closer to it than both are. "
        "With complex masses only the finite part of LoopTools is compared, since its poles hold stray numbers. "
        "Invariants that no real momenta have, and points at which a library warns, are not set apart.",
        [
            {"kinematics": kind, **{column: tally[column] for column in columns}}
            for kind, tally in counts.items()
        ],
    )
    yield Table(
        "Seconds for one value",
        "Processor time at those points, for 16 digits, in a running process with one worker and no cache.",
        [
            {"functions": letter, "median": statistics.median(times), "most": max(times)}
            for letter, times in seconds.items()
        ],
    )
    yield Table(
        "Each number that differs",
        "The relative distances from our value. For `DB0(0, 0, 0)`, which has "
        "no scale, LoopTools gives a huge number by convention.",
        disagreements,
    )
