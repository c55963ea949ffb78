"""Copies of this process. They start at once, with all modules and data in place."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import Pipe
from typing import TypeVar, cast

from stieltjes_core.framework.context import Context

from . import DISPLAY_THREAD
from .worker import INSIDE, die_with, pack, portable

T = TypeVar("T")


def may_fork() -> bool:
    """A fork could inherit a lock that another thread holds."""
    harmless = sum(thread.name == DISPLAY_THREAD for thread in threading.enumerate())
    with contextlib.suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1 + harmless
    return False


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


@contextlib.contextmanager
def _in_fork(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Starts the work, and gives a function that waits for its outcome. If the fork dies, that does the work itself."""
    (ours, theirs), parent = Pipe(duplex=False), os.getpid()

    def answer() -> None:
        die_with(parent)
        try:
            theirs.send_bytes(pack((work(), None)))
        except Exception as error:
            theirs.send_bytes(pack((None, portable(error))))

    def outcome() -> T:
        try:
            output, error = pickle.loads(ours.recv_bytes())
        except (EOFError, OSError):
            return work()
        if error:
            raise error from None
        return cast(T, output)

    fork = None
    with theirs, contextlib.suppress(OSError):
        fork = Fork(answer)
    try:
        yield outcome
    finally:
        ours.close()
        if fork:
            os.kill(fork.pid, signal.SIGKILL)
            fork.wait()


def in_forks(work: Callable[[list[int]], T], costs: Sequence[int], context: Context, worth: int) -> list[T]:
    """The work on parts of the places of `costs`, one part for each core. Each part costs at least half of `worth`."""
    count = min(context.workers, 2 * sum(costs) // worth)
    if count < 2 or not has_spare_core(context):
        return [work(list(range(len(costs))))]
    parts, loads = [list[int]() for _ in range(count)], [0] * count
    for place in sorted(range(len(costs)), key=lambda each: -costs[each]):
        lightest = loads.index(min(loads))
        parts[lightest].append(place)
        loads[lightest] += costs[place]
    with contextlib.ExitStack() as stack:
        others = [stack.enter_context(_in_fork(partial(work, part))) for part in parts[1:]]
        return [work(parts[0]), *(outcome() for outcome in others)]


@contextlib.contextmanager
def alongside(check: Callable[[], object], context: Context, *, is_long: bool) -> Iterator[None]:
    """Runs the check on a spare core during the block, or else before it. Its error wins over the block's."""
    if not (is_long and has_spare_core(context)):
        check()
        yield
        return

    def silent() -> None:
        check()

    with _in_fork(silent) as verdict:

        def await_verdict() -> None:
            with context.stage("derive", "the rows from the identities"):
                verdict()

        try:
            yield
        except Exception:
            await_verdict()
            raise
        await_verdict()
