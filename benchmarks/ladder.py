"""The three-loop ladder."""

import re
from collections.abc import Iterator
from fractions import Fraction

from .harness import Measurement, Table, example, scratch_folder, time_stieltjes

_PUBLISHED = (
    ("Stieltjes bootstrap, from the equations", 20, "32 min", "two 64-core EPYC 7702"),
    ("CM bootstrap, from the equations", 10, "41 min", "two 64-core EPYC 7702"),
    ("AMFlow, from the family", 80, "24 min", "24 threads of two Xeon 4216"),
    ("Padé, from the equations and boundary values", 24, "44 s", "one core of a Xeon 4216"),
)


def tables() -> Iterator[Table]:
    ladder = ("run", example("ladder"), "--json")
    cases = ((25, 1), (25, 2), (100, 2))
    # In turns, so that a slow spell of the machine hits all cases alike.
    turns = [
        [
            time_stieltjes(*ladder, "--digits", digits, "--workers", workers, cap=1200)
            for digits, workers in cases
        ]
        for _ in range(3)
    ]
    runs = {
        case: sorted(three, key=lambda run: run.seconds)[1]
        for case, *three in zip(cases, *turns, strict=True)
    }
    yield Table(
        "From the propagators, by stage",
        "`stieltjes run` on the example `ladder`, cold, the median of three runs. Stages are in seconds. Memory is "
        "that of the largest process. A second worker helps with the elimination and checks the rows. Start-up and "
        "the bootstrap's moments and linear solve are serial, which limits what it gains.",
        [
            {
                "digits": digits,
                "workers": workers,
                "route": run.json.get("providers", {}).get("route"),
                "whole": run.time,
                "memory (MB)": run.megabytes,
                "order": run.json.get("order") or None,
                **run.json.get("seconds", {}),
            }
            for (digits, workers), run in runs.items()
        ],
    )
    yield Table(
        "Published times, from other hardware",
        "The figures of Brochet et al. for the same point. They are for all 60 masters; our runs print four integrals.",
        [dict(zip(("method", "digits", "time", "hardware"), row, strict=True)) for row in _PUBLISHED],
    )
    with scratch_folder() as cache:
        sdp = time_stieltjes(*ladder, "--evaluator", "sdp", "--order", 22, cache=cache, cap=1200)
        first = time_stieltjes(*ladder, "--evaluator", "pade", "--digits", 24, cache=cache, cap=1200)
        pade = time_stieltjes(*ladder, "--evaluator", "pade", "--digits", 24, "--max-order", 200, cache=cache)
    series = time_stieltjes("run", example("ladder-laurent"), "--json", cap=2400)
    yield Table(
        "Other evaluators, and the series in eps",
        "The SDP and the series run cold. The first Padé run bootstraps the boundary values, and the second finds "
        "them in the cache. Brochet et al. report 20.29 digits for the SDP at order 22.",
        [
            {"run": name, "digits": f"{run.digits or 0:.2f}", "time": run.time, "memory (MB)": run.megabytes}
            for name, run in {
                "`sdp` at order 22": sdp,
                "`pade`, with its boundary values": first,
                "`pade` again": pade,
                "`ladder-laurent`": series,
            }.items()
        ],
    )
    yield Table(
        "Against the published series",
        "The coefficients that `ladder-laurent` gives, against those of Brochet et al. One agrees if the enclosure "
        "meets the numbers that round to it.",
        [_published_coefficients(series)],
    )


def _published_coefficients(series: Measurement) -> dict[str, int]:
    results = series.json.get("results", [])
    names = list(dict.fromkeys(entry["name"] for entry in results))
    found = {(names.index(entry["name"]), entry["eps_power"]): entry for entry in results}
    published = re.findall(r"# expect (\d) eps\^(\d) (\S+)", example("ladder-laurent").read_text())
    agreeing = 0
    for index, power, text in published if series.ok else ():
        entry, half = found[int(index), int(power)], Fraction(1, 2 * 10 ** len(text.partition(".")[2]))
        agreeing += Fraction(entry["lower"]) - half <= Fraction(text) <= Fraction(entry["upper"]) + half
    return {"published coefficients": len(published), "that agree": agreeing}
