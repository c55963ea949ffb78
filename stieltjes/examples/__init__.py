"""The shipped problem files. The first line of each says what it is."""

from pathlib import Path

from stieltjes_core.errors import InputError

__all__ = ["names", "path"]

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The names of the shipped problem files, sorted."""
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    """The file of the example `name`."""
    name = name.removesuffix(".toml")
    if name not in names():
        raise InputError(f"there is no example {name!r}; choose from {', '.join(names())}")
    return _FOLDER / f"{name}.toml"
