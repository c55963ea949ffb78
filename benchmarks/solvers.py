"""The SDP solvers."""

from collections.abc import Iterator

from .harness import Measurement, Table, Target, example, scratch_folder, time_stieltjes

_ORDERS = (10, 20, 40)
_CAP_SECONDS = 75
_ROUTES = {
    "Clarabel": ("clarabel", True),
    "Clarabel, no conditioning": ("clarabel", False),
    "SDPA-GMP": ("sdpa", True),
    "SDPA-GMP, no conditioning": ("sdpa", False),
    "SDPB": ("sdpb", True),
}


def tables() -> Iterator[Table]:
    with scratch_folder() as folder:
        problem = folder / "g1.toml"
        problem.write_text(
            example("box-system").read_text().replace("[system]", '[system]\ntargets = ["g1"]')
        )
        runs = {
            (route, order): time_stieltjes(
                *("run", problem, "--json", "--evaluator", "sdp", "--solver", solver, "--order", order),
                *("--option", f"sdp.conditioning={str(conditioning).lower()}"),
                cap=_CAP_SECONDS,
            )
            for route, (solver, conditioning) in _ROUTES.items()
            for order in _ORDERS
        }
    rows = []
    for route in _ROUTES:
        row: dict[str, object] = {"solver": route}
        for order in _ORDERS:
            run = runs[route, order]
            row |= {f"digits, N = {order}": _digits(run), f"time, N = {order}": run.time}
        rows.append(row)

    def reaches(route: str, order: int, digits: str) -> Target:
        found = _digits(runs[route, order])
        return Target(f"{route}: {digits} digits at N = {order}", found, found == digits)

    yield Table(
        "Time and digits",
        "`stieltjes run --evaluator sdp --order N` on the example `box-system` with the one target `g1`, which "
        f"is two programs. Each is one cold run, stopped after {_CAP_SECONDS} s. MOSEK needs a licence and is "
        "left out. The targets are from table 1 of Brochet et al. Without conditioning Clarabel's answers are poor, "
        "and its digits come from the Chebyshev rows that bound their residuals.",
        rows,
        [
            *(reaches(route, 10, "5.35") for route in ("Clarabel", "SDPA-GMP", "SDPB")),
            *(reaches(route, 40, "23.61") for route in ("SDPA-GMP", "SDPA-GMP, no conditioning")),
        ],
    )


def _digits(run: Measurement) -> str:
    return "none" if run.digits is None else f"{run.digits:.2f}"
