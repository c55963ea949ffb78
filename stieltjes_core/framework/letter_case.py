"""Keywords that are typed in another letter case."""

from collections.abc import Collection
from typing import TypeVar

from pydantic import BeforeValidator

T = TypeVar("T")


def as_listed(word: T, choices: Collection[str]) -> T | str:
    """The one choice that differs from `word` only in letter case; else the word itself."""
    if not isinstance(word, str) or word in choices:
        return word
    matches = {choice for choice in choices if choice.lower() == word.lower()}
    return matches.pop() if len(matches) == 1 else word


def in_any_case(*choices: str) -> BeforeValidator:
    """For the annotation of a field that takes these keywords."""
    return BeforeValidator(lambda word: as_listed(word, choices))
