"""The reducer `laporta`: integration by parts over finite fields."""

from collections.abc import Iterator

from pydantic import Field

from stieltjes_core.framework import IbpReducer, Options, hookimpl, lazy

__all__: list[str] = []


class LaportaOptions(Options):
    """Work past these limits is refused: equations in all, and values for one reconstruction modulo one prime."""

    max_equations: int = Field(default=100_000_000, ge=1)
    max_values: int = Field(default=200_000_000, ge=1)


@hookimpl
def stieltjes_ibp_reducers() -> Iterator[IbpReducer]:
    yield IbpReducer(
        name="laporta",
        summary="Laporta's algorithm over finite fields",
        reduce=lazy("stieltjes_ibp_laporta.reducer", "reduce"),
        derive=lazy("stieltjes_ibp_laporta.reducer", "derive"),
        admit=lazy("stieltjes_ibp_laporta.reducer", "admit"),
        options=LaportaOptions,
        cost=10,
    )
