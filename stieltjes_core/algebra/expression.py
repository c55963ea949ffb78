"""The project's one expression parser. Text becomes a postfix program and is never run as code."""

import re
from dataclasses import dataclass
from typing import Any, NoReturn, Protocol, TypeVar

from flint import fmpq, fmpz

from ..errors import InputError, LimitError
from ..limits import MAX_EXPONENT, MAX_NESTING
from .text import plain

T = TypeVar("T")

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<call>[A-Za-z_]\w*)\s*\(|(?P<name>[A-Za-z_]\w*)|(?P<mark>\*\*|\S))",
    re.ASCII,
)
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negate": 3, "^": 4}


class Domain(Protocol[T]):
    """What an expression is evaluated in. Its values support + - * and negation."""

    def number(self, value: fmpq) -> T: ...
    def symbol(self, name: str) -> T: ...
    def divide(self, left: T, right: T) -> T: ...
    def power(self, base: T, exponent: T) -> T: ...
    def call(self, name: str, arguments: list[T]) -> T: ...


@dataclass(frozen=True)
class Expression:
    """A parsed expression: pairs of an operation and its operand, in postfix order."""

    program: tuple[tuple[str, Any], ...]

    @property
    def symbols(self) -> frozenset[str]:
        return frozenset(operand for operation, operand in self.program if operation == "symbol")

    def evaluate(self, domain: Domain[T]) -> T:
        stack: list[Any] = []
        for operation, operand in self.program:
            if operation == "number":
                stack.append(domain.number(operand))
            elif operation == "symbol":
                stack.append(domain.symbol(operand))
            elif operation == "negate":
                stack[-1] = -stack[-1]
            elif operation == "call":
                name, count = operand
                stack[-count:] = [domain.call(name, stack[-count:])]
            else:
                right = stack.pop()
                stack[-1] = _apply(domain, operation, stack[-1], right)
        value: T = stack[0]
        return value


def _apply(domain: Domain[Any], operation: str, left: Any, right: Any) -> Any:
    if operation == "*":
        return left * right
    if operation == "+":
        return left + right
    if operation == "-":
        return left - right
    return domain.divide(left, right) if operation == "/" else domain.power(left, right)


def parse_number(text: str) -> fmpq:
    """An unsigned decimal such as 12, 0.2 or 2e-1, exactly."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    if len(exponent) > 12 or abs(int(exponent or 0)) > 10 * MAX_EXPONENT:
        raise LimitError(f"the power of ten in {text[:40]} is past the limit of {10 * MAX_EXPONENT}")
    shift = int(exponent or 0) - len(fraction)
    value = fmpq(fmpz(whole + fraction))
    return value * fmpq(10) ** shift if shift else value


def parse(text: str) -> Expression:
    """Parse numbers, names, + - * / ^ **, brackets and calls, by the shunting-yard method."""
    text = plain(text)
    program: list[tuple[str, Any]] = []
    waiting: list[tuple[str, Any]] = []
    wants_operand = True
    depth = 0

    def fail(reason: str, position: int) -> NoReturn:
        excerpt = text[max(position - 30, 0) : position + 30].strip()
        raise InputError(f"{reason} at character {position + 1} of {excerpt!r}")

    def flush(binding: int) -> None:
        while waiting and _BINDING.get(waiting[-1][0], 0) >= binding:
            program.append(waiting.pop())

    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        token, position = match[kind], match.start(kind)
        if wants_operand:
            if kind in ("number", "name"):
                program.append(("number", parse_number(token)) if kind == "number" else ("symbol", token))
                wants_operand = False
            elif kind == "call" or token == "(":
                waiting.append(("call", (token, 1)) if kind == "call" else ("(", None))
                depth += 1
                if depth > MAX_NESTING:
                    raise LimitError(f"brackets are nested past the limit of {MAX_NESTING}")
            elif token == "-":
                waiting.append(("negate", None))
            elif token != "+":
                fail(f"expected a number, a name or '(' but found {token!r}", position)
        elif token in ("+", "-", "*", "/", "^", "**"):
            operation = "^" if token == "**" else token
            flush(_BINDING[operation] + (operation == "^"))
            waiting.append((operation, None))
            wants_operand = True
        elif token in (")", ","):
            flush(1)
            if not waiting or (token == "," and waiting[-1][0] != "call"):
                fail(f"unexpected {token!r}", position)
            opener, operand = waiting.pop()
            if token == ",":
                waiting.append(("call", (operand[0], operand[1] + 1)))
                wants_operand = True
                continue
            depth -= 1
            if opener == "call":
                program.append((opener, operand))
        else:
            fail(f"expected an operator such as '*' but found {token!r}", position)
    if wants_operand:
        fail("the expression ends too early", len(text))
    flush(1)
    if waiting:
        fail("a bracket is not closed", len(text))
    return Expression(tuple(program))
