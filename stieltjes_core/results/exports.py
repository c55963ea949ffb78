"""Results for sympy, Mathematica and Jupyter. Names are the user's text, and are escaped."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from ..algebra import decimal, exact
from .concise import Bounds, Rounded, complex_text
from .enclosure import Estimate, Value
from .midpoints import sympy_number


def as_sympy(values: Sequence[Value]) -> Any:
    """One value, or a series with its O(eps^n). A value without bounds is nan."""
    import sympy

    if (last := values[-1].eps_power) is None:
        return sympy_number(values[0].bounds)
    eps = sympy.Symbol("eps")
    return sympy.Add(
        *(sympy_number(each.bounds) * eps**each.eps_power for each in values), sympy.O(eps ** (last + 1), eps)
    )


def as_mathematica(series: Mapping[str, Sequence[Value]], remarks: Sequence[str]) -> str:
    """Rules from the names, as strings. A value without bounds is Indeterminate."""
    rules = []
    for name, values in series.items():
        texts = {each.eps_power: mathematica_number(each) for each in values}
        first, last = values[0].eps_power, values[-1].eps_power
        if first is None or last is None:
            body = texts[None]
        else:
            coefficients = ", ".join(texts[power] for power in range(first, last + 1))
            body = f"SeriesData[eps, 0, {{{coefficients}}}, {first}, {last + 1}, 1]"
        rules.append(f' "{"".join(map(_in_string, name))}" -> {body}')
    comment = "\n   ".join("".join(filter(str.isprintable, line)) for line in remarks)
    comment = comment.replace("\\", "/").replace("(*", "( *").replace("*)", "* )")
    return f"(* {comment} *)\n{{\n" + ",\n".join(rules) + "\n}"


def mathematica_number(value: Value) -> str:
    return complex_text(list(map(_with_accuracy, value.bounds))) if value.bounds else "Indeterminate"


def _in_string(letter: str) -> str:
    if letter.isascii() and letter.isprintable():
        return "\\" * (letter in '\\"') + letter
    return f"\\:{ord(letter):04x}" if ord(letter) < 0x10000 else f"\\|{ord(letter):06x}"


def _with_accuracy(bounds: Bounds) -> str:
    """x``a stands for the numbers within 10^-a / 2 of x."""
    if bounds[0] == bounds[1]:
        return str(bounds[0])
    rounded = Rounded.around(bounds, None)
    mantissa, exponent = rounded.spelt() if rounded.centre else ("0", 0)
    tenths = 10 * (exponent - rounded.place) - len(str((2 * rounded.error) ** 10))
    accuracy = f"{'-' * (tenths < 0)}{abs(tenths) // 10}.{abs(tenths) % 10}"
    return f"{mantissa}``{accuracy}" + f"*10^({exponent})" * (exponent != 0)


def as_html(
    values: Sequence[Value], estimates: Sequence[Estimate], digits: int | None, remarks: Sequence[str]
) -> str:
    rows: list[tuple[object, ...]] = [("result", "power of eps", "value", "proved digits")]
    for value in values:
        may_be_zero = value.width and all(0 in part for part in value.parts)
        quality = "none" if value.digits is None else "may be zero" if may_be_zero else f"{value.digits:.2f}"
        rows.append(
            (value.name, value.eps_power, value.concise(digits), "exact" if value.width == 0 else quality)
        )
    for each in estimates:
        about = f"about {decimal(exact(each.value), digits or 16)} +- {decimal(exact(each.error), 2, 'up')}"
        rows.append((each.name, each.eps_power, about, "none: an estimate"))
    columns = [0, 1, 2, 3] if any(row[1] is not None for row in rows[1:]) else [0, 2, 3]
    lines = (
        "<tr>" + "".join(f"<{tag}>{html.escape(str(row[column]))}</{tag}>" for column in columns) + "</tr>"
        for row, tag in zip(rows, ["th", *["td"] * len(rows)], strict=False)
    )
    # The classes keep MathJax from reading a name as a formula.
    notes = "<br>".join(map(html.escape, remarks))
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{"".join(lines)}</table><p>{notes}</p></div>'
