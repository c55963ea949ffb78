"""The table `[family]` of a problem file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from flint import fmpq
from pydantic import BaseModel, ConfigDict, Field

from stieltjes_core.errors import InputError, located
from stieltjes_core.family.definition import Family, Integral
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.framework.letter_case import in_any_case

from .construct import read_edges, read_propagators
from .kinematics import Kinematics
from .targets import Dimension
from .values import Values


class FamilySection(BaseModel):
    """A family comes from `propagators`, from `edges`, or `from` the files of a reducer at `path`."""

    model_config = ConfigDict(extra="forbid")

    loop_momenta: list[str] | None = None
    external_momenta: list[str] | None = None
    propagators: list[Any] | None = None
    edges: list[Any] | None = None
    legs: list[Any] | None = None
    scalar_products: Any = None
    conservation: Any = None
    reducer: str | None = Field(default=None, alias="from")
    path: Path | None = None
    name: str | None = None
    metric: Annotated[Literal["minkowski", "euclidean"], in_any_case("minkowski", "euclidean")] = "minkowski"
    dimension: Dimension = Field(default_factory=lambda: fmpq(4))
    prefactor: Annotated[Any, in_any_case("none", "msbar")] = "none"
    targets: Any = None
    cut: list[int] | None = None
    prescription: list[Literal[0, 1, -1]] | None = None

    def build(self, context: Context, values: Values) -> tuple[Family, Kinematics | None]:
        """The family, and what was put into its texts if it has any."""
        forms = {
            "propagators": {"loop_momenta", "external_momenta", "scalar_products", "conservation"},
            "edges": {"legs", "external_momenta", "scalar_products", "conservation"},
            "reducer": {"path", "name"},
        }
        given = [form for form in forms if getattr(self, form) is not None]
        if len(given) != 1:
            raise InputError(
                'give one of propagators, edges and from, as in edges = [[1, 2, "m2"], [1, 2, "m2"]]'
            )
        for key in set().union(*forms.values()) - forms[given[0]]:
            if getattr(self, key) is not None:
                raise InputError(
                    f"this key does not go with {given[0].replace('reducer', 'from')}", key=f"family.{key}"
                )
        rules, conservation, external = self.scalar_products, self.conservation, self.external_momenta
        is_euclidean = self.metric == "euclidean"
        if self.edges is not None:
            return read_edges(
                self.edges, self.legs or (), rules, external, conservation, values, is_euclidean
            )
        if self.propagators is not None:
            loops = self.loop_momenta or ()
            return read_propagators(
                loops, external or (), self.propagators, rules, conservation, values, is_euclidean
            )
        if is_euclidean:
            raise InputError("a reducer's files have the metric mostly minus", key="family.metric")
        with located("family.from"):
            read = context.registry.get(
                IbpReducer, context.registry.spelt("reducer", self.reducer or "")
            ).read_family
            if read is None or self.path is None:
                raise InputError(f"give a path, and a reducer that reads families; {self.reducer} may not")
        return read(context.folder / self.path, self.name), None


def check_quadratic(family: Family, targets: list[Integral]) -> None:
    """Positivity needs each line of a target to be -q^2 + m^2, up to a factor."""
    for line in sorted(set().union(*(target.sector for target in targets))):
        if family.propagators[line].momentum is None:
            raise InputError(
                f"propagator {line + 1} is linear, or not the square of one momentum, so U and F need not be positive "
                "and it has no analysis; `stieltjes run` serves linear lines",
                key="family.propagators",
            )
