"""What the reader of a table format provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices


class Term(NamedTuple):
    """`integral` times the coefficient `text`; or, without an integral, a text that is a sum of such terms.

    The text is in Mathematica's syntax and stands at the character `position` of its file.
    """

    integral: Indices | None
    text: str
    position: int


class Table(ABC):
    """A file that writes integrals in terms of others. Only the rules that are asked for are kept.

    `family` is the name or number of the family to read; if it is None, the file must hold just one.
    `masters` are all the masters, if they are known once `find` has run.
    `families` gives a family by its name, with the table's denominators, if right sides may hold other families.
    """

    families: Callable[[str], Family] | None = None

    def __init__(
        self, path: Path, family: str | None = None, masters: Collection[Indices] | None = None
    ) -> None:
        self.path, self.family = path, family
        self.masters = None if masters is None else set(masters)

    @abstractmethod
    def find(self, wanted: Collection[Indices]) -> dict[Indices, list[Term]]:
        """The right side of each wanted integral that has a rule. It is empty for one that vanishes."""

    def mentions(self, wanted: Collection[Indices]) -> set[Indices]:
        """Those of the integrals that stand on a right side. It is asked only if `masters` is None."""
        return set()

    def choose_family(self, found: dict[str, str], wanted: Collection[Indices]) -> None:
        """Settle `family`, given the indices of one integral of each family in the file."""
        names = ", ".join(list(found)[:20])
        if self.family is None and len(found) > 1:
            raise InputError(
                f"the table holds the families {names}; choose one in the options", file=self.path
            )
        if found and self.family not in (None, *found):
            raise InputError(
                f"this is a table of another family: of {names}, not of {self.family}", file=self.path
            )
        for name, indices in found.items():
            count, size = indices.count(",") + 1, len(next(iter(wanted), ()))
            if self.family in (None, name) and size and count != size:
                raise InputError(
                    f"this is a table of another family: its integrals have {count} indices, not {size}",
                    file=self.path,
                )
            self.family = name if self.family is None else self.family

    @staticmethod
    def by_text(wanted: Collection[Indices]) -> dict[str, Indices]:
        """The integrals by their indices as text without spaces, such as "1,0,-1"."""
        return {",".join(map(str, indices)): indices for indices in wanted}
