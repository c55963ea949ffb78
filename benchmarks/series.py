"""Series in eps of larger families."""

from collections.abc import Iterator

from .harness import Table, scratch_folder, time_stieltjes
from .references import PROBLEMS, link, verdict

_TOP_PAIR = PROBLEMS / "series" / "physical-ttbar-double-box-series.toml"
_GROWTH = ((16, 0), (50, 0), (160, 0), (16, 4), (16, 8))


def tables() -> Iterator[Table]:
    yield from (_problems(), _growth())


def _problems() -> Table:
    rows = []
    for path in sorted((PROBLEMS / "series").glob("*.toml")):
        run = time_stieltjes("run", path, "--json")
        rows.append(
            {"problem": link(path), "route": run.json.get("providers", {}).get("route"), "time": run.time}
            | {"estimate": run.estimate, "memory (MB)": run.megabytes, "reference": verdict(path, run)}
        )
    return Table(
        "Up to four loops, or five legs",
        "One cold run of each with no flag, for 16 digits. The estimate is the one that a long run shows once it knows "
        "its masters. Memory is that of the largest process.",
        rows,
    )


def _growth() -> Table:
    rows = []
    for digits, order in _GROWTH:
        with scratch_folder() as folder:
            flags = "--digits", digits, "--eps-order", order, "--certificate", folder / "proof"
            run = time_stieltjes("run", _TOP_PAIR, *flags)
            check = time_stieltjes("verify", folder / "proof").time if (digits, order) == _GROWTH[0] else None
        rows.append(
            {"digits": digits, "through": f"eps^{order}", "time": run.time}
            | {"memory (MB)": run.megabytes, "`verify`": check}
        )
    return Table(
        "Digits and orders",
        "The top-pair double box, with four targets up to rank 3. Each is one cold run that writes its certificate. "
        "On other hardware, AMFlow 2.0 reports 2,429 s on one worker for its series.",
        rows,
    )
