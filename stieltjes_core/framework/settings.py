"""The settings of a run: the `[run]` table and the providers' options."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..errors import InputError
from ..limits import MAX_DIGITS, MAX_EPS_ORDER, MAX_ORDER

Model = TypeVar("Model", bound=BaseModel)
Order = Annotated[int, Field(ge=1, le=MAX_ORDER, strict=True)]


class Settings(BaseModel):
    """The keys of `[run]`, and in `options` each provider's own table.

    `order` fixes the order; without it, the order rises until `digits` or `max_order` is reached. Without a
    `certifier`, the installed ones are tried from cheap to costly. Without a `kernel`, the cheapest one is used, and
    "none" uses none.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    digits: int = Field(default=16, ge=1, le=MAX_DIGITS, strict=True)
    order: Order | None = None
    max_order: Order | None = None
    eps_order: int | None = Field(default=None, ge=-MAX_EPS_ORDER, le=MAX_EPS_ORDER, strict=True)
    route: str | None = None
    evaluator: str = "chebyshev"
    solver: str = "clarabel"
    reducer: str = "laporta"
    certifier: str | None = None
    moments: str = "recurrence"
    kernel: str | None = None
    executor: str = "processes"
    workers: int | None = Field(default=None, ge=1, le=4096, strict=True)
    cache: bool = True
    options: dict[str, dict[str, Any]] = {}

    def is_default(self, key: str) -> bool:
        """Whether this setting is what a user gets who says nothing."""
        return bool(getattr(self, key) == type(self).model_fields[key].default)

    def updated(self, **changes: Any) -> Settings:
        """A copy with `changes`. Options are merged key by key."""
        options = _merged(self.options, changes.pop("options", None) or {})
        return validated(Settings, {**self.model_dump(), **changes, "options": options}, "run")


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    return new


def did_you_mean(name: str, choices: list[str]) -> str:
    close = difflib.get_close_matches(name, choices, 1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices) or '(none)'}"


def keys_of(model: type[BaseModel]) -> list[str]:
    """As they are typed."""
    return [field.alias or name for name, field in model.model_fields.items()]


def validated(model: type[Model], table: Mapping[str, Any], key: str) -> Model:
    """`table` as a `model`, or an InputError that names the first wrong entry below `key`."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        fault = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
        path = [str(part) for part in fault["loc"]]
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if fault["type"] == "extra_forbidden":
            hint = f"; {did_you_mean(path[0], keys_of(model))}" if len(path) == 1 else ""
            message = f"unknown key{hint}"
        elif fault["type"] == "missing":
            message = "this key is required"
        raise InputError(message, key=".".join(filter(None, [key, *path]))) from None
