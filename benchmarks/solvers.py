"""The SDP solvers."""

from collections.abc import Iterator

from .harness import Measurement, Table, example, scratch_folder, time_stieltjes

_ORDERS = (10, 20, 40)
_CAP_SECONDS = 75
_SETUPS = {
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
            (setup, order): time_stieltjes(
                *("run", problem, "--json", "--evaluator", "sdp", "--solver", solver, "--order", order),
                *("--option", f"sdp.conditioning={str(conditioning).lower()}"),
                cap=_CAP_SECONDS,
            )
            for setup, (solver, conditioning) in _SETUPS.items()
            for order in _ORDERS
        }
    rows = []
    for setup in _SETUPS:
        row: dict[str, object] = {"solver": setup}
        for order in _ORDERS:
            run = runs[setup, order]
            row |= {f"digits, N = {order}": _digits(run), f"time, N = {order}": run.time}
        rows.append(row)

    yield Table(
        "Time and digits",
        "`stieltjes run --evaluator sdp --order N` on the example `box-system` with the one target `g1`, which "
        f"is two programs. Each is one cold run, stopped after {_CAP_SECONDS} s. MOSEK needs a licence and is "
        "left out. Table 1 of Brochet et al. has 5.35 digits at N = 10 and 23.61 at N = 40. "
        "Without conditioning Clarabel's answers are poor, "
        "and its digits come from the Chebyshev rows that bound their residuals.",
        rows,
    )


def _digits(run: Measurement) -> str:
    return "none" if run.digits is None else f"{run.digits:.2f}"
