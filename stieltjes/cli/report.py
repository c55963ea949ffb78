"""A result as text. Every bound is rounded outward."""

import math
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from stieltjes_core.algebra import decimal, exact
from stieltjes_core.algebra.numbers import decade
from stieltjes_core.quoting import printable, shown
from stieltjes_core.results import Enclosure, Estimate, Result, Value
from stieltjes_core.results.result import CHECKED

from .output import note, print_table

if TYPE_CHECKING:
    from ..studies import Conjecture

_STATUS = {
    "converged": "Reached the digits at order {order}.",
    "fixed_order": "Used the fixed order {order}.",
    "max_order": "Did not reach the digits; the bounds are from order {order}.",
    "stalled": "Did not reach the digits; the bounds are from order {order}.",
    "estimate": "Estimated at order {order}.",
    "verified": "Its bounds are from order {order}.",
}
# Closed forms and the flow of an auxiliary mass at one loop need no bootstrap, and so have no order.
_WITHOUT_ORDER = {
    "converged": "Reached the digits.",
    "stalled": "Did not reach the digits.",
    "verified": "Its bounds need no bootstrap.",
}


def print_result(result: Result) -> None:
    """The names in a certificate are a stranger's, so any that could be read as a sentence is quoted."""
    spelt = shown if result.status == "verified" else printable
    for value in result.values:
        _print_value(replace(value, name=spelt(value.name)))
    for estimate in result.estimates:
        _print_estimate(estimate)
    if formulas := result.formulas():
        print("", *(f"{spelt(name)} = {text}" for name, text in formulas.items()), sep="\n")
    if result.conventions:
        print("\nConventions:")
        for sentence in result.conventions:
            _print_wrapped(sentence, "  ")
    print()
    sentence = _STATUS[result.status].format(order=result.order)
    print(sentence if result.order else _WITHOUT_ORDER.get(result.status, sentence))
    if result.message:
        _print_wrapped(result.message)
    print_assumptions(result)


def print_assumptions(result: Result) -> None:
    if CHECKED in result.assumptions:
        _print_wrapped(CHECKED)
    if result.trusted:
        print_list("Taken on trust:" if result.status == "verified" else "Assumed:", result.trusted)


def print_conjectures(conjectures: "Sequence[Conjecture]") -> None:
    complex_ones = {label(each) for each in conjectures if each.part == "imag"}
    if conjectures:
        print("\nConjectures, not proved:")
    for each in conjectures:
        print(f"  {printable(label(each))}{f', {each.part}' * (label(each) in complex_ones)}: {each}")


def print_list(title: str, sentences: Iterable[str]) -> None:
    print(title)
    for sentence in sentences:
        _print_wrapped(sentence, "  - ")


def print_export(result: Result, language: str) -> None:
    """For "mathematica" or "sympy". Only stderr says what the other program would not show."""
    if language == "mathematica":
        print(result.to_mathematica())
    else:
        entries = ", ".join(f"{name!r}: {expression}" for name, expression in _sympy_texts(result))
        remarks = "".join(filter(str.isprintable, " ".join((*result.conventions, *result.assumptions))))
        print(f"{{{entries}}}  # These numbers carry no errors. {remarks}")
    if result.estimates:
        note("estimates are not proved, so they are left out; --format text shows them")
    elif not result.reached:
        note(f"did not reach the digits. {result.message}")


def _sympy_texts(result: Result) -> list[tuple[str, str]]:
    from sympy import sstr

    return [(name, sstr(expression, full_prec=True)) for name, expression in result.to_sympy().items()]


def print_timings(result: Result) -> None:
    print()
    print_table([("stage", "seconds"), *((name, f"{time:.3f}") for name, time in result.timings.items())])


def label(entry: "Value | Estimate | Conjecture") -> str:
    return entry.name if entry.eps_power is None else f"{entry.name}, eps^{entry.eps_power}"


def _print_value(value: Value) -> None:
    print(f"{label(value)}  ({quality(value)})")
    for prefix, part in zip(("",) if value.imag is None else ("real ", "imag "), value.parts, strict=True):
        _print_bounds(prefix, part)


def quality(value: Value) -> str:
    if value.digits is None:
        return "a bound is missing"
    if value.digits == math.inf:
        return "exact"
    if all(0 in part for part in value.parts):
        return "may be zero"
    return f"{value.digits:.2f} digits"


def _print_bounds(prefix: str, enclosure: Enclosure) -> None:
    for side, bound in zip(("lower", "upper"), enclosure.decimals(guard=3), strict=True):
        print(f"  {prefix}{side} {'' if bound and bound.startswith('-') else ' '}{bound or 'none'}")


def _print_estimate(estimate: Estimate) -> None:
    value, error = exact(estimate.value), exact(estimate.error)
    figures = decade(value) - decade(error) + 2 if value != 0 and error != 0 else 20
    print(f"{printable(label(estimate))}  (estimate, not proved)")
    print(f"  about {decimal(value, figures)} +- {decimal(error, 2, 'up')}")


def _print_wrapped(text: str, bullet: str = "") -> None:
    """Fitted to a terminal. A file gets whole lines, which are easier to search."""
    width, text = shutil.get_terminal_size((0, 0)).columns, printable(text)
    if not width:
        print(bullet + text)
        return
    print(textwrap.fill(text, width, initial_indent=bullet, subsequent_indent=" " * len(bullet)))
