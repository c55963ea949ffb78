"""The table `[family]` of a problem file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ..errors import InputError, LimitError, located
from ..framework import Context, IbpReducer
from ..framework.settings import validated
from ..limits import MAX_INDEX, MAX_LINES
from .construct import from_edges, from_propagators
from .definition import Family, Integral

Dimension = Annotated[int, Field(ge=1, le=40, strict=True)]


class _Target(BaseModel):
    model_config = ConfigDict(extra="forbid")

    indices: list[Annotated[int, Field(ge=-MAX_INDEX, le=MAX_INDEX, strict=True)]]
    dimension: Dimension | None = None
    name: str | None = None


class FamilySection(BaseModel):
    """A family comes from `propagators`, from `edges`, or `from` the files of a reducer at `path`."""

    model_config = ConfigDict(extra="forbid")

    loop_momenta: list[str] | None = None
    external_momenta: list[str] | None = None
    propagators: list[Any] | None = None
    edges: list[Any] | None = None
    legs: list[Any] | None = None
    scalar_products: dict[str, Any] | None = None
    reducer: str | None = Field(default=None, alias="from")
    path: Path | None = None
    name: str | None = None
    dimension: Dimension = 4
    prefactor: Literal["none", "msbar"] = "none"
    targets: list[Any] | None = Field(default=None, min_length=1)

    def build(self, context: Context) -> tuple[Family, dict[str, Integral]]:
        family = self._family(context)
        targets: dict[str, Integral] = {}
        for number, entry in enumerate(self.targets or [[1] * family.lines], 1):
            key = f"family.targets.{number}"
            target = validated(_Target, entry if isinstance(entry, dict) else {"indices": entry}, key)
            integral = Integral(_padded(target.indices, family, key), target.dimension or self.dimension)
            label = f"I[{','.join(map(str, target.indices))}]"
            label = target.name or label + f" (D0={integral.dimension})" * (
                integral.dimension != self.dimension
            )
            if targets.setdefault(label, integral) is not integral:
                raise InputError(f"{label} is asked for twice", key=key)
        return family, targets

    def _family(self, context: Context) -> Family:
        forms = {
            "propagators": {"loop_momenta", "external_momenta", "scalar_products"},
            "edges": {"legs", "external_momenta", "scalar_products"},
            "reducer": {"path", "name"},
        }
        given = [form for form in forms if getattr(self, form) is not None]
        if len(given) != 1:
            raise InputError("give one of propagators, edges and from")
        for key in set().union(*forms.values()) - forms[given[0]]:
            if getattr(self, key) is not None:
                raise InputError(
                    f"this key does not go with {given[0].replace('reducer', 'from')}", key=f"family.{key}"
                )
        if self.edges is not None:
            return from_edges(self.edges, self.legs or (), self.scalar_products, self.external_momenta)
        if self.propagators is not None:
            return from_propagators(
                self.loop_momenta or (), self.external_momenta or (), self.propagators, self.scalar_products
            )
        with located("family.from"):
            read = context.registry.get(IbpReducer, self.reducer or "").read_family
            if read is None or self.path is None:
                raise InputError(f"give a path, and a reducer that reads families; {self.reducer} may not")
        return read(context.folder / self.path, self.name)


def _padded(indices: list[int], family: Family, key: str) -> tuple[int, ...]:
    size = len(family.denominators)
    if not family.lines <= len(indices) <= size:
        more = f", or up to {size} with the added scalar products" if size > family.lines else ""
        raise InputError(f"expected {family.lines} indices{more}, not {len(indices)}", key=key)
    if any(index > 0 for index in indices[family.lines :]):
        raise InputError("an added scalar product can only be a numerator", key=key)
    if (lines := sum(index > 0 for index in indices)) > MAX_LINES:
        raise LimitError(
            f"{lines} lines, with {2**lines} sectors, are past the limit of {MAX_LINES}", key=key
        )
    return (*indices, *[0] * (size - len(indices)))


def check_quadratic(family: Family, targets: list[Integral]) -> None:
    """Positivity needs each line of a target to be -q^2 + m^2, up to a factor."""
    for line in sorted(set().union(*(target.sector for target in targets))):
        if family.propagators[line].momentum is None:
            raise InputError(
                f"propagator {line + 1} is linear, or not the square of one momentum, so U and F need not be positive "
                "and the method cannot serve it; it may still be a numerator",
                key="family.propagators",
            )
