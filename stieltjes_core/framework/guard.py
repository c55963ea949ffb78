"""Stands between the core and a provider's functions, so that a crash or a malformed answer names its source.

The registry wraps every function of every record. What each must return is in `answers`.
"""

from __future__ import annotations

import copy
import functools
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ..errors import ProviderError, StieltjesError

# An attribute of an error, which travels with it from a worker.
_FROM_WORK = "_stieltjes_from_work"


DISTRIBUTION = "stieltjes-core"

# The folder under plugins/ that offers each name.
OUR_PLUGINS = {
    **{("solver", name): f"solver_{name}" for name in ("clarabel", "mosek", "sdpa", "sdpb")},
    **{("reducer", name): f"ibp_{name}" for name in ("laporta", "kira", "fire")},
    **{("certifier", name): "positivity" for name in ("routing", "polya", "sos")},
    **{("evaluator", name): name for name in ("pade", "cm", "transport")},
    ("kernel", "compiled"): "flow_kernel",
    ("executor", "dask"): "executor_dask",
}

CALLS = Counter[str]()
"""How often each provider from another project has been handed something that it could change."""


def outsider(kind: str, name: str, distribution: str) -> str | None:
    """A provider in words, unless it is ours."""
    is_ours = distribution in (
        DISTRIBUTION,
        f"stieltjes-{OUR_PLUGINS.get((kind, name), '').replace('_', '-')}",
    )
    return None if is_ours else f"the {kind} {name!r} (from {distribution})"


class WrongAnswerError(Exception):
    """Raised by a check. Its text completes the sentence "the provider returned ..."."""


@dataclass(frozen=True)
class Contract:
    """What one function of a record may do.

    `check(guard, answer, *arguments)` gives the answer to pass on, or raises WrongAnswerError.
    `signals` are errors that the function may raise as an answer. With `runs_work`, its first argument is the
    caller's function, whose errors are not the provider's fault. With `only_advises`, another project's provider gets
    a copy of that argument, and does not count as used.
    """

    check: Callable[..., Any] | None = None
    signals: tuple[type[Exception], ...] = ()
    runs_work: bool = False
    only_advises: bool = False


@dataclass(frozen=True)
class Guard:
    """Watches the function called `function` of one provider."""

    kind: str
    name: str
    distribution: str
    function: str
    contract: Contract

    def around(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The same function, with its errors named and its answer checked."""

        @functools.wraps(function, updated=())
        def guarded(*arguments: Any, **keywords: Any) -> Any:
            if self.contract.runs_work and arguments:
                arguments = (functools.partial(_run_work, arguments[0]), *arguments[1:])
            if source := outsider(self.kind, self.name, self.distribution):
                if self.contract.only_advises and arguments:
                    arguments = (copy.deepcopy(arguments[0]), *arguments[1:])
                else:
                    CALLS[source] += 1
            with self.watching():
                answer = function(*arguments, **keywords)
                check = self.contract.check
                return check(self, answer, *arguments, **keywords) if check else answer

        return guarded

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Lay the block's unforeseen errors at the provider's door. The original error stays as the cause."""
        passing: tuple[type[Exception], ...] = (StieltjesError, MemoryError, *self.contract.signals)
        try:
            yield
        except passing:
            raise
        except WrongAnswerError as wrong:
            raise self._error(f"returned {wrong}") from wrong
        except (Exception, SystemExit) as error:
            if self.contract.runs_work and vars(error).pop(_FROM_WORK, False):
                raise
            cause = f"{type(error).__name__}: {error}".removesuffix(": ")
            raise self._error(f"raised {cause}; STIELTJES_DEBUG=1 shows where") from error

    def _error(self, what: str) -> ProviderError:
        source = f"the {self.kind} {self.name!r} (from {self.distribution})"
        error = ProviderError(f"{source} failed: `{self.function}` {what}")
        error.kind = self.kind
        return error


def _run_work(function: Callable[[Any], Any], item: Any) -> Any:
    try:
        return function(item)
    except (Exception, SystemExit) as error:
        vars(error)[_FROM_WORK] = True
        raise
