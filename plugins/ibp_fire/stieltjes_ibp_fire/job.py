"""A complete job for FIRE, with its start file. Of the user's text only plain names of symbols reach it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from stieltjes.formats.tables import Conventions, Job, safe_names
from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices, sector_of, sectors_of
from stieltjes_core.reduction import DIMENSION, ibp_identities

from .tables import open_table

_PROBLEM = 1
_OUTPUT = "job.tables"
_MOST_INDICES = 20
_MOST_THREADS = 64


def write_job(family: Family, integrals: Sequence[Indices], threads: int) -> Job:
    """The denominators are the family's as written.

    FIRE empties its database folder, so that is a folder of its own, which no file of ours is in.
    It finds its other programs by cutting its name off the path by which it is called.
    """
    if (size := len(family.denominators)) > _MOST_INDICES:
        raise InputError(
            f"a job for FIRE takes at most {_MOST_INDICES} indices, and this family has {size} with its numerators"
        )
    names = safe_names(family.ring.names)
    config = [
        f"#threads {min(threads, _MOST_THREADS)}",
        f"#variables {','.join(('d', *names.values()))}",
        "#database fire-database",
        "#start",
        "#folder ./",
        f"#problem {_PROBLEM} job.start",
        "#integrals integrals.m",
        f"#output {_OUTPUT}",
    ]
    files = {
        "job.config": "".join(f"{line}\n" for line in config),
        "job.start": "Null\n" + " \n".join(f"{line}\n" for line in _start(family, integrals, names)),
        "integrals.m": _integrals(integrals),
    }
    conventions = Conventions(symbols={new: old for old, new in names.items()})

    def preferring(masters: Sequence[Indices]) -> dict[str, str]:
        """By itself FIRE takes one dot and then numerators, which the route `mass` cannot bound."""
        if all(sum(each) <= len(sector_of(each)) + 1 for each in masters):
            return {}
        with_masters = files["job.config"].replace("#integrals", "#preferred preferred.m\n#integrals")
        return {"preferred.m": _integrals(masters), "job.config": with_masters}

    return Job(
        files,
        ("-c", "job"),
        _OUTPUT,
        lambda folder: open_table(folder / _OUTPUT, str(_PROBLEM)),
        conventions,
        preferring,
        by_real_path=True,
    )


def _integrals(integrals: Sequence[Indices]) -> str:
    return "{" + ",\n ".join(_list((_PROBLEM, _list(each))) for each in integrals) + "}\n"


def _list(entries: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, entries)) + "}"


def _start(family: Family, integrals: Sequence[Indices], names: Mapping[str, str]) -> Iterator[str]:
    """The identities, and as zero sectors all but those below the integrals that have a scale."""
    size, identities = len(family.denominators), _identities(family, names)
    corners = list(itertools.product((-1, 1), repeat=size))
    needed = set(sectors_of(family).below(map(sector_of, integrals)))
    yield f"ExampleDimension[0] = {size}"
    yield "ProblemNumber = 0"
    yield from (f"SBasisL[0, {_list(corner)}] = 0" for corner in corners)
    yield f"SBasis0L[0] = {len(identities)}"
    for number, identity in enumerate(identities, 1):
        yield f"SBasis0D[0, {number}] = {_list(map(_list, identity))}"
    for number, identity in enumerate(identities, 1):
        for shift, terms in identity.items():
            pairs = (_list((value, index)) for index, value in terms.items())
            yield f"SBasis0C[0, {number}, {_list(shift)}] = {_list(pairs)}"
    yield f"SBasisS[0] = {_list([_list(map(_list, (range(1, size + 1), [1] * size, [0] * size)))])}"
    yield from (f"SBasisR[0, {_list(corner)}] = {sector_of(corner) not in needed}" for corner in corners)
    yield "SBasisRL[0] = 0"
    yield "HPI[0] = {}"


def _identities(family: Family, names: Mapping[str, str]) -> list[dict[Indices, dict[int, RationalFunction]]]:
    """For each identity and each shift, the coefficient of each index, counted from 1, and of 1, under 0."""
    ring = Ring(("d", *names.values()))
    images = {old: ring.symbol(new) for old, new in {**names, DIMENSION: "d"}.items()}
    identities = []
    for identity in ibp_identities(family):
        shifts: dict[Indices, dict[int, RationalFunction]] = {}
        for shift, line, value in identity.terms:
            terms, index = shifts.setdefault(shift, {}), 0 if line is None else line + 1
            terms[index] = value.substitute(images, ring) + terms.get(index, 0)
        identities.append(dict(sorted(shifts.items())))
    return identities
