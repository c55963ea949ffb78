"""Copies of this process. They start at once, with all modules and data in place."""

import contextlib
import os
import pickle
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, islice
from multiprocessing.connection import Pipe
from typing import Generic, TypeVar, cast

from stieltjes_core.framework.context import Context
from stieltjes_core.limits import may_fork

from .worker import INSIDE, die_with, pack, portable

T = TypeVar("T")
Item = TypeVar("Item")

_MOST_WAITING = 5


class Fork:
    """Runs `work` in a session of its own. It has the little of Popen that the executor needs."""

    def __init__(self, work: Callable[[], None]) -> None:
        self.returncode: int | None = None
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.pid = os.fork()
        if self.pid:
            return
        try:
            os.setsid()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            os.dup2(2, 1)
            sys.stdout = sys.stderr
            work()
        finally:
            os._exit(0)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int | None:
        return self._reap(0)

    def _reap(self, flags: int) -> int | None:
        if self.returncode is None:
            pid, status = os.waitpid(self.pid, flags)
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode


def has_spare_core(context: Context) -> bool:
    return context.workers > 1 and not os.environ.get(INSIDE) and may_fork()


class _Forked(Generic[T]):
    """Work that has started in a fork. If that dies, `outcome` does the work itself."""

    def __init__(self, work: Callable[[], T]) -> None:
        (self._ours, theirs), parent = Pipe(duplex=False), os.getpid()

        def answer() -> None:
            die_with(parent)
            try:
                theirs.send_bytes(pack((work(), None)))
            except Exception as error:
                theirs.send_bytes(pack((None, portable(error))))

        self._work, self._fork = work, None
        with theirs, contextlib.suppress(OSError):
            self._fork = Fork(answer)

    def is_ready(self) -> bool:
        return self._ours.poll()

    def outcome(self) -> T:
        try:
            output, error = pickle.loads(self._ours.recv_bytes())
        except (EOFError, OSError):
            return self._work()
        if error:
            raise error from None
        return cast(T, output)

    def close(self) -> None:
        self._ours.close()
        if self._fork:
            # A host that ignores SIGCHLD leaves no child to wait for.
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(self._fork.pid, signal.SIGKILL)
                self._fork.wait()


def in_forks(
    work: Callable[[Item], T], items: Iterator[Item], forks: int, share: Callable[[Item], float]
) -> Iterator[T]:
    """As `map`, for items that take time to make: up to so many forks work on the first while this process makes more.

    Items whose shares add up to 1 pay for a fork. This process joins in when it is far ahead, or has made them all.
    """
    waiting, parts, is_making = deque[Item](), deque[_Forked[list[T]] | list[T]](), True

    def work_on(batch: Sequence[Item]) -> list[T]:
        return list(map(work, batch))

    def is_running(part: _Forked[list[T]] | list[T]) -> bool:
        return isinstance(part, _Forked) and not part.is_ready()

    try:
        while is_making or waiting or parts:
            enough = next((k for k, total in enumerate(accumulate(map(share, waiting)), 1) if total >= 1), 0)
            if parts and not (is_running(parts[0]) and (is_making or waiting)):
                if isinstance(first := parts[0], _Forked):
                    parts[0] = first.outcome()
                    first.close()
                yield from cast(list[T], parts.popleft())
            elif 0 < enough < len(waiting) + is_making and sum(map(is_running, parts)) < forks:
                parts.append(_Forked(partial(work_on, [waiting.popleft() for _ in range(enough)])))
            elif is_making and len(waiting) < _MOST_WAITING:
                made = list(islice(items, 1))
                waiting.extend(made)
                is_making = bool(made)
            else:
                parts.append([work(waiting.popleft())])
    finally:
        for part in parts:
            if isinstance(part, _Forked):
                part.close()


@contextlib.contextmanager
def alongside(
    check: Callable[[], object], context: Context, *, is_long: bool
) -> Iterator[Callable[[], None]]:
    """Runs the check on a spare core during the block, or else before it. Its error wins over the block's.

    A long block is given a function that raises that error early, if it is already known.
    """
    if not (is_long and has_spare_core(context)):
        check()
        yield lambda: None
        return

    def silent() -> None:
        check()

    with contextlib.closing(_Forked(silent)) as verdict:

        @cache
        def failure() -> Exception | None:
            try:
                with context.stage("derive", "the rows from the identities"):
                    verdict.outcome()
            except Exception as error:
                return error
            return None

        def await_verdict() -> None:
            if error := failure():
                raise error

        try:
            yield lambda: await_verdict() if verdict.is_ready() else None
        except Exception:
            await_verdict()
            raise
        await_verdict()
