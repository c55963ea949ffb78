"""Polyhedral cones in exact integers, by the double description method."""

import math
from collections.abc import Iterable, Sequence

from flint import fmpq

Vector = tuple[int, ...]


def primitive(vector: Iterable[int | fmpq]) -> Vector:
    """The shortest integer vector in the same direction."""
    entries = list(vector)
    scale = math.lcm(*(int(entry.denominator) for entry in entries))
    whole = [int(entry * scale) for entry in entries]
    divisor = math.gcd(*whole) or 1
    return tuple(entry // divisor for entry in whole)


def dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _cancel(vector: Vector, value: int, other: Vector, other_value: int) -> Vector:
    """The combination, with a positive weight on `vector`, on which a form with these two values vanishes."""
    combined = [a * other_value - b * value for a, b in zip(vector, other, strict=True)]
    divisor = math.gcd(*combined) or 1
    return tuple(entry // divisor for entry in combined)


def generators(inequalities: Iterable[Sequence[int]], size: int) -> tuple[list[Vector], list[Vector]]:
    """The extreme rays and the lines that generate {x : a.x >= 0 for each a}."""
    lines = [tuple(int(i == j) for j in range(size)) for i in range(size)]
    rays: list[tuple[Vector, int]] = []  # each with the set of inequalities that are tight on it
    for number, normal in enumerate(inequalities):
        bit = 1 << number
        if pivot := next((line for line in lines if dot(normal, line)), None):
            lines.remove(pivot)
            pivot = pivot if dot(normal, pivot) > 0 else tuple(-entry for entry in pivot)
            height = dot(normal, pivot)
            lines = [_cancel(line, dot(normal, line), pivot, height) for line in lines]
            rays = [(_cancel(ray, dot(normal, ray), pivot, height), tight | bit) for ray, tight in rays]
            rays.append((pivot, bit - 1))
            continue
        valued = [(ray, tight, dot(normal, ray)) for ray, tight in rays]
        kept = [(ray, tight | bit * (value == 0)) for ray, tight, value in valued if value >= 0]
        for below, tight_below, low in (entry for entry in valued if entry[2] < 0):
            for above, tight_above, high in (entry for entry in valued if entry[2] > 0):
                common = tight_below & tight_above
                # Two rays are adjacent if no third lies on all their common faces.
                if (
                    common.bit_count() >= size - len(lines) - 2
                    and sum(common & tight == common for _, tight in rays) == 2
                ):
                    kept.append((_cancel(below, low, above, high), common | bit))
        rays = kept
    return [ray for ray, _ in rays], lines
