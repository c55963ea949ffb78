"""Lorentz indices: how they are written, and sums of products of momenta and the metric.

An index mu is read as a unit vector, so k(mu) is its scalar product with k, and g(mu,nu) is that of two of them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from stieltjes_core.errors import InputError

Slot = int | str
"""A momentum by its place, the loop momenta first, or an index by its name."""
Structure = frozenset[tuple[Slot, str]]
"""A product of momenta (place, index) and of metrics (index, index), in which no index is repeated."""

INDEX = "_index_"
"""How the symbol of an index's unit vector starts."""

_METRIC = re.compile(r"(?<![A-Za-z_])([A-Za-z]\w*+)\s*\(\s*(\w+)\s*,\s*(\w+)\s*\)", re.ASCII)
_ARGUMENT = re.compile(r"(\s*\(\s*([A-Za-z]\w*|\d+)\s*\))", re.ASCII)


def with_unit_vectors(text: str, is_vector: Callable[[str], bool]) -> str:
    """The text with scalar products for k(mu), (k+p)(mu) and g(mu,nu). In k(p), a momentum is no index."""

    def metric(found: re.Match[str]) -> str:
        name, first, second = found.groups()
        if name != "g" or is_vector(first) or is_vector(second):
            raise InputError(f"{found[0]} is not read; the metric is g(mu,nu), and a scalar product is k.p")
        return f"({INDEX}{first}*{INDEX}{second})"

    done, *pieces = _ARGUMENT.split(_METRIC.sub(metric, text))
    for argument, index, after in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        vector = _last_operand(done)
        if vector and is_vector(vector) and not is_vector(index):
            done = f"{done.removesuffix(vector)}({vector}*{INDEX}{index}){after}"
        else:
            done += argument + after
    return done


def _last_operand(text: str) -> str:
    """The name or the bracket with which the text ends, if any."""
    start, depth = len(text), 0
    if text.endswith(")"):
        while start and (depth := depth + (text[start - 1] == ")") - (text[start - 1] == "(")):
            start -= 1
        return "" if depth else text[start - 1 :]
    while start and (text[start - 1].isalnum() or text[start - 1] == "_"):
        start -= 1
    return text[start:].lstrip("0123456789")


def pair(first: Slot, second: str) -> tuple[Slot, str]:
    """The metric is symmetric, so its indices are sorted."""
    return (second, first) if isinstance(first, str) and second < first else (first, second)


def contracted(
    left: Structure, right: Structure, shared: Iterable[str]
) -> tuple[Structure, list[tuple[int, int]], int]:
    """The product, summed over the indices that both have: what stays open, the scalar products, and the traces."""
    links: list[list[Slot]] = [list(each) for each in (*left, *right)]
    traces = 0
    for index in shared:
        ends = [slot for link in links if index in link for slot in link if slot != index]
        links = [link for link in links if index not in link] + [ends] * bool(ends)
        traces += not ends
    factors, products = [], []
    for a, b in links:
        if isinstance(b, str):
            factors.append(pair(a, b))
        elif isinstance(a, str):
            factors.append((b, a))
        else:
            products.append((a, b))
    return frozenset(factors), products, traces


def spelt(structure: Structure, momenta: Sequence[str]) -> str:
    """As in g(mu,nu)*p(rho): the metrics first, and each kind in the order of its indices."""
    metrics = sorted(f"g({a},{b})" for a, b in structure if isinstance(a, str))
    vectors = sorted((b, momenta[a]) for a, b in structure if isinstance(a, int))
    return "*".join([*metrics, *(f"{name}({index})" for index, name in vectors)])
