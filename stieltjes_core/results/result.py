"""What a run returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ..algebra import decimal, exact
from ..algebra.numbers import decade
from .concise import series_text
from .enclosure import Estimate, Value

if TYPE_CHECKING:
    from ..certificate import Certificate
    from .series import Series

SCHEMA = 1
CHECKED = "The IBP reduction was derived again at random points; the chance that any random test errs is below 1e-35."
Status = Literal["converged", "fixed_order", "max_order", "stalled", "estimate", "verified"]


@dataclass(frozen=True)
class Attempt:
    """One order that the run tried, and the digits of its worst result."""

    order: int
    digits: float | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run returns. The `values` are proved if the sentences in `assumptions` hold; `estimates` are not
    proved.

    `result[name]`, or `result[name, eps_power]`, gives one `Value`. `status` says how the run ended, `order` is
    that of the bounds, and `message` says why a run fell short. `providers` maps each kind to the provider that
    was used, `timings` has the seconds of each stage, and `history` the orders that were tried. `conventions` has the
    certificate's in words, as the problem was typed, and `asked_digits` is where `formulas` cuts the numbers.
    """

    status: Status
    order: int
    values: tuple[Value, ...]
    assumptions: tuple[str, ...]
    estimates: tuple[Estimate, ...] = ()
    message: str = ""
    providers: Mapping[str, str] = field(default_factory=dict)
    timings: Mapping[str, float] = field(default_factory=dict)
    history: tuple[Attempt, ...] = ()
    certificate: Certificate | None = field(default=None, repr=False)
    conventions: tuple[str, ...] = ()
    asked_digits: int | None = None

    def __post_init__(self) -> None:
        if self.certificate and not self.conventions:
            object.__setattr__(self, "conventions", self.certificate.conventions())

    @property
    def reached(self) -> bool:
        """Whether the run did what was asked. If not, the command line exits with status 3."""
        return self.status not in ("max_order", "stalled")

    @property
    def trusted(self) -> tuple[str, ...]:
        """The assumptions that nothing has checked. That leaves out the chance that a random test errs."""
        return tuple(sentence for sentence in self.assumptions if sentence != CHECKED)

    def __getitem__(self, key: str | tuple[str, int]) -> Value:
        """The value with this name, or with this name and power of eps."""
        name, power = (key, None) if isinstance(key, str) else key
        for value in self.values:
            if (value.name, value.eps_power) == (name, power):
                return value
        keys = [each.name if each.eps_power is None else (each.name, each.eps_power) for each in self.values]
        listed = ", ".join(map(repr, keys[:50])) + ", ..." * (len(keys) > 50)
        raise KeyError(
            f"no value has the key {key!r}; the keys are {listed or 'none, as nothing was proved'}"
        )

    def __iter__(self) -> Iterator[Value]:
        return iter(self.values)

    def __len__(self) -> int:
        return len(self.values)

    def __bool__(self) -> bool:
        return True

    def __contains__(self, key: object) -> bool:
        return any(key in (each, each.name, (each.name, each.eps_power)) for each in self.values)

    def series(self) -> dict[str, list[Value]]:
        """For each name its value, or its Laurent coefficients from the lowest power on."""
        statements: tuple[Any, ...] = (
            (*self.certificate.statements, *self.certificate.sums) if self.certificate else ()
        )
        if any(each.last_power is not None and each.eps != 0 for each in statements):
            return {}  # a series around another point is no series in eps
        groups: dict[str, list[Value]] = {}
        for value in sorted(self.values, key=lambda each: each.eps_power or 0):
            groups.setdefault(value.name, []).append(value)
        return {value.name: groups[value.name] for value in self.values}

    def laurent(self, name: str) -> Series:
        """The Laurent series of one result. Arithmetic with it keeps the enclosures, and tracks the order."""
        from .series import Series

        terms = {each.eps_power: each for each in self.series().get(name, ()) if each.eps_power is not None}
        if not terms:
            names = ", ".join(repr(key) for key, own in self.series().items() if own[0].eps_power is not None)
            raise KeyError(
                f"{name!r} is no series in eps; {f'those are {names}' if names else 'set eps_order'}"
            )
        if terms[min(terms)].width is None:
            raise ValueError(f"{name!r} has no bounds, so the order of its pole is not known")
        return Series(terms, max(terms))

    def formulas(self, digits: int | None = None) -> dict[str, str]:
        """Each bounded result in one line, such as 1.000(1)/eps - 0.1520(1) + O(eps). It is still an enclosure."""
        return {
            name: series_text(
                [(each.eps_power, each.concise(digits or self.asked_digits)) for each in values]
            )
            for name, values in self.series().items()
            if all(each.bounds for each in values)
        }

    def to_sympy(self) -> dict[str, Any]:
        """Each result as an expression in eps. Its numbers lie inside the enclosures, and carry no error."""
        from .exports import as_sympy

        return {name: as_sympy(values) for name, values in self.series().items()}

    def to_mathematica(self) -> str:
        """A list of rules. The accuracy of each number covers its enclosure."""
        from .exports import as_mathematica

        return as_mathematica(self.series(), self._remarks())

    def _repr_html_(self) -> str:
        from .exports import as_html

        return as_html(self.values, self.estimates, self.asked_digits, self._remarks())

    def _remarks(self) -> list[str]:
        return [f"Status: {self.status}. {self.message}".strip(), *self.conventions, *self.assumptions]

    def __repr__(self) -> str:
        shown = [f"{name} = {text}" for name, text in self.formulas(min(self.asked_digits or 10, 10)).items()]
        shown = shown[:3] + [f"and {len(shown) - 3} more"] * (len(shown) > 3)
        return f"<Result {self.status}: {'; '.join(shown) or 'no bounds'}>"

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Bounds are decimal strings rounded outward."""
        document: dict[str, Any] = {
            "schema": SCHEMA,
            "status": self.status,
            "order": self.order,
            "assumptions": list(self.assumptions),
            "results": [value_to_json(value) for value in self.values],
            "formulas": self.formulas(),
            "conventions": list(self.conventions),
            "providers": dict(self.providers),
            "seconds": {stage: round(seconds, 3) for stage, seconds in self.timings.items()},
        }
        if self.estimates:
            document["estimates"] = [_estimate_to_json(estimate) for estimate in self.estimates]
        if self.message:
            document["message"] = self.message
        return document


def value_to_json(value: Value) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": value.name}
    if value.eps_power is not None:
        entry["eps_power"] = value.eps_power
    entry["lower"], entry["upper"] = value.real.decimals()
    if value.imag is not None:
        entry["imag_lower"], entry["imag_upper"] = value.imag.decimals()
    digits = value.digits
    entry["digits"] = None if digits is None or abs(digits) == float("inf") else round(digits, 2)
    return entry


def _estimate_to_json(estimate: Estimate) -> dict[str, Any]:
    value, error = exact(estimate.value), exact(estimate.error)
    figures = decade(value) - decade(error) + 2 if value != 0 and error != 0 else 20
    return {
        "name": estimate.name,
        "eps_power": estimate.eps_power,
        "estimate": decimal(value, figures),
        "error": decimal(error, 2, "up"),
    }
