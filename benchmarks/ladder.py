"""The three-loop ladder."""

import re
from collections.abc import Iterator
from fractions import Fraction

from .harness import Measurement, Table, Target, example, figures, scratch_folder, time_stieltjes

_PUBLISHED = (
    ("Stieltjes bootstrap, from the equations", 20, "32 min", "two 64-core EPYC 7702"),
    ("CM bootstrap, from the equations", 10, "41 min", "two 64-core EPYC 7702"),
    ("AMFlow, from the family", 80, "24 min", "24 threads of two Xeon 4216"),
    ("Padé, from the equations and boundary values", 24, "44 s", "one core of a Xeon 4216"),
)


def tables() -> Iterator[Table]:
    ladder = ("run", example("ladder"), "--json")
    cases = ((25, 1), (25, 2), (50, 2), (100, 1), (100, 2))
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
        "that of the largest process. A second worker helps with the elimination and the directions. Start-up, the "
        "lifting of residues to integers and the linear solve are serial, which limits what it gains.",
        [
            {
                "digits": digits,
                "workers": workers,
                "order": run.json.get("order"),
                **run.json.get("seconds", {}),
            }
            | {"whole": run.time, "memory (MB)": run.megabytes}
            for (digits, workers), run in runs.items()
        ],
        [
            runs[25, 2].within("25 digits", 120),
            runs[25, 2].within("the further goal, 25 digits", 30),
            Target(
                "25 digits in 4 GB",
                f"{figures(runs[25, 2].megabytes)} MB, in the largest of three processes",
                3 * runs[25, 2].megabytes < 4000,
            ),
            runs[100, 2].within("100 digits", 600),
            *(_speed_up(f"{digits} digits", runs[digits, 1], runs[digits, 2]) for digits in (25, 100)),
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
    serial, series = (
        time_stieltjes("run", example("ladder-laurent"), "--json", "--workers", workers, cap=2400)
        for workers in (1, 2)
    )
    yield Table(
        "Other evaluators, and the series in eps",
        "The SDP and the series run cold. The first Padé run bootstraps the boundary values, and the second finds "
        "them in the cache. A published coefficient agrees if the enclosure meets the numbers that round to it.",
        [
            {"run": name, "digits": f"{run.digits or 0:.2f}", "time": run.time, "memory (MB)": run.megabytes}
            for name, run in {
                "`sdp` at order 22": sdp,
                "`pade`, with its boundary values": first,
                "`pade` again": pade,
                "`ladder-laurent`": series,
            }.items()
        ],
        [
            Target("`sdp`: 20.29 digits at order 22", f"{sdp.digits or 0:.2f}", (sdp.digits or 0) >= 20.29),
            pade.within("`pade`: 24 digits from the boundary values", 44),
            series.within("`ladder-laurent`", 1200),
            _published_coefficients(series),
            _speed_up("`ladder-laurent`", serial, series),
        ],
    )


def _speed_up(what: str, one: Measurement, two: Measurement) -> Target:
    ratio = one.seconds / two.seconds
    return Target(
        f"two workers 1.7 times faster for {what}", f"{ratio:.3f}", one.ok and two.ok and ratio >= 1.7
    )


def _published_coefficients(series: Measurement) -> Target:
    results = series.json.get("results", [])
    names = list(dict.fromkeys(entry["name"] for entry in results))
    found = {(names.index(entry["name"]), entry["eps_power"]): entry for entry in results}
    published = re.findall(r"# expect (\d) eps\^(\d) (\S+)", example("ladder-laurent").read_text())
    agreeing = 0
    for index, power, text in published if series.ok else ():
        entry, half = found[int(index), int(power)], Fraction(1, 2 * 10 ** len(text.partition(".")[2]))
        agreeing += Fraction(entry["lower"]) - half <= Fraction(text) <= Fraction(entry["upper"]) + half
    return Target(
        f"all {len(published)} published coefficients agree", str(agreeing), agreeing == len(published)
    )
