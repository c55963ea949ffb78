"""The errors that we raise, split by what the user does next."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class StieltjesError(Exception):
    """The root of our errors. `file` and `key` say where in the input the cause lies."""

    exit_status = 2

    def __init__(self, message: str, *, key: str | None = None, file: Path | str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.key = key
        self.file = file

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.file, self.key, self.message) if part)


class InputError(StieltjesError):
    """The input is malformed, inconsistent, or outside what the method serves."""


class LimitError(InputError):
    """The input is beyond one of the stated limits."""


class HypothesisError(StieltjesError):
    """The hypotheses are proved to contradict each other, so nothing is enclosed."""

    exit_status = 1


class CertificateError(StieltjesError):
    """A certificate does not prove what it claims."""

    exit_status = 1


class PoleError(ZeroDivisionError):
    """An exact function has a pole at a point, or on a whole line. A search then tries another."""


class BackendError(StieltjesError):
    """A provider, an outside program or the disk is missing or has failed."""

    exit_status = 4


class MissingProviderError(BackendError):
    """A provider is not installed, or cannot work on this machine."""


class ProviderError(BackendError):
    """A provider of this `kind` has crashed, or its answer has the wrong type or shape."""

    kind = ""


@contextmanager
def located(key: str | None = None, file: Path | str | None = None) -> Iterator[None]:
    """Add a key and a file to errors from the block that do not name their own."""
    try:
        yield
    except StieltjesError as error:
        error.key = error.key or key
        error.file = error.file or file
        raise
