"""Typed caches on frozen values."""

from functools import cached_property
from typing import Any, TypeVar, cast

Owner = TypeVar("Owner")


class Keeper:
    """A value that keeps what has been derived from it. Copies and pickles start without any of that."""

    def kept(self, owner: type[Owner]) -> Owner:
        """This value's one instance of the class `owner`, made without arguments when it is first asked for.

        The module that derives something declares the class, usually as a subclass of a typed dict.
        """
        if owner not in self._kept:
            self._kept[owner] = owner()
        return cast(Owner, self._kept[owner])

    @cached_property
    def _kept(self) -> dict[type, object]:
        return {}

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """An untyped cache for plugins that already use it. New code uses `kept`."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_kept", "memo")}
