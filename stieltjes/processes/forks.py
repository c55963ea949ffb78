"""Copies of this process. They start at once, with all modules and data in place."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Pipe

from stieltjes_core.framework.context import Context

from . import DISPLAY_THREAD
from .worker import INSIDE, die_with, pack, portable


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


@contextlib.contextmanager
def alongside(check: Callable[[], None], context: Context, *, is_long: bool) -> Iterator[None]:
    """Runs the check on a spare core during the block, or else before it. Its error wins over the block's."""
    if not (is_long and context.workers > 1 and not os.environ.get(INSIDE) and may_fork()):
        check()
        yield
        return
    (ours, theirs), parent = Pipe(duplex=False), os.getpid()

    def work() -> None:
        die_with(parent)
        try:
            check()
            theirs.send_bytes(pack(None))
        except Exception as error:
            theirs.send_bytes(pack(portable(error)))

    def await_verdict() -> None:
        try:
            with context.stage("derive", "the rows from the identities"):
                error = pickle.loads(ours.recv_bytes())
        except EOFError:
            return check()
        if error:
            raise error from None

    with theirs:
        fork = Fork(work)
    try:
        yield
    except Exception:
        await_verdict()
        raise
    else:
        await_verdict()
    finally:
        ours.close()
        os.kill(fork.pid, signal.SIGKILL)
        fork.wait()
