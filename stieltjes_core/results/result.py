"""What a run returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ..algebra import decimal, exact
from .enclosure import Estimate, Value

if TYPE_CHECKING:
    from ..certificate import Certificate

SCHEMA = 1
Status = Literal["converged", "fixed_order", "max_order", "stalled", "estimate", "verified"]


@dataclass(frozen=True)
class Attempt:
    """One order that the run tried, and the digits of its worst result."""

    order: int
    digits: float | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """The values are proved if the `assumptions` hold. `message` says why a run fell short."""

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

    @property
    def reached(self) -> bool:
        """Whether the run did what was asked. If not, the command line exits with status 3."""
        return self.status not in ("max_order", "stalled")

    def __getitem__(self, key: str | tuple[str, int]) -> Value:
        """The value with this name, or with this name and power of eps."""
        name, power = (key, None) if isinstance(key, str) else key
        for value in self.values:
            if (value.name, value.eps_power) == (name, power):
                return value
        raise KeyError(key)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Bounds are decimal strings rounded outward."""
        document: dict[str, Any] = {
            "schema": SCHEMA,
            "status": self.status,
            "order": self.order,
            "assumptions": list(self.assumptions),
            "results": [value_to_json(value) for value in self.values],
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
    from ..algebra.numbers import decade

    value, error = exact(estimate.value), exact(estimate.error)
    figures = decade(value) - decade(error) + 2 if value != 0 and error != 0 else 20
    return {
        "name": estimate.name,
        "eps_power": estimate.eps_power,
        "estimate": decimal(value, figures),
        "error": decimal(error, 2, "up"),
    }
