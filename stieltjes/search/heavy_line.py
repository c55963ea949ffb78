"""Which line gets the mass. The count of sectors needs no reduction, and the masters follow it closely."""

import functools

from stieltjes_core.auxiliary.family import MassFamily
from stieltjes_core.family import Family, Sector, sectors_of
from stieltjes_core.regions.boundary import without_numerators
from stieltjes_core.regions.problem import with_one_line


def lines_by_sectors(family: MassFamily) -> list[tuple[int, int]]:
    """For each line, the distinct sectors that are left with the mass on it; the fewest first.

    Of lines that a symmetry exchanges, only one is listed.
    """
    tops = frozenset(integral.sector for _, integral in family.targets.values())
    twins = (
        sectors_of(without_numerators(family.family)).canonical(family.massive)[1]
        if family.massive in tops
        else []
    )
    usable = family.massive - family.family.marks.keys() | family.family.shifted
    lines = [line for line in usable if not any(order[twins[0].index(line)] < line for order in twins)]
    return sorted(
        (_count(without_numerators(with_one_line(family, line).family), tops), line) for line in lines
    )


@functools.lru_cache(maxsize=64)
def _count(family: Family, tops: frozenset[Sector]) -> int:
    return len(sectors_of(family).distinct(tops))
