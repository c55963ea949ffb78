"""The default executor: worker processes on this machine, kept from one map to the next.

The standard pools do not serve. A fork can deadlock in a solver's threads, a spawn runs the user's script
again, and neither survives a killed worker or stops a busy one. So a worker is a fork only while this process has no
thread of another's making, and otherwise a plain new interpreter.
"""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from stieltjes_core.errors import BackendError
from stieltjes_core.framework.context import Context
from stieltjes_core.limits import may_fork

from . import worker
from .forks import Fork
from .worker import INSIDE, Assignment, environment, pack, serve

_START = (
    "import sys; sys.path[:] = sys.argv[3:];"
    f"from {worker.__name__} import serve; serve(int(sys.argv[1]), int(sys.argv[2]))"
)


def _start(ours: Connection, theirs: Connection) -> Fork | subprocess.Popen[bytes]:
    """In its own session it gets no Ctrl-C, and can be ended together with what it starts."""
    parent = os.getpid()

    def work() -> None:
        ours.close()
        serve(theirs.fileno(), parent)

    if may_fork():
        return Fork(work)
    return subprocess.Popen(
        [sys.executable, "-c", _START, str(theirs.fileno()), str(parent), *map(str, sys.path)],
        stdin=subprocess.DEVNULL,
        stdout=2,
        pass_fds=[theirs.fileno()],
        env=environment(),
        start_new_session=True,
    )


class _Worker:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        self.assignment: Assignment | None = None
        with theirs:
            try:
                self.process = _start(self.connection, theirs)
            except OSError as error:
                raise BackendError(f"cannot start a worker ({error.strerror}); use fewer workers") from None

    def begin(self, assignment: Assignment, item: bytes) -> None:
        with contextlib.suppress(OSError):  # a death shows when the answer is read
            if self.assignment != assignment:
                self.connection.send(("assignment", assignment))
                self.assignment = assignment
            self.connection.send(("item", item))

    def answer(self) -> bytes | None:
        """None if the worker has died."""
        try:
            return self.connection.recv_bytes() if self.connection.poll() else None
        except (EOFError, OSError):
            return None

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            os.killpg(self.process.pid, signal.SIGKILL)
        if self.process.poll() is None:  # it may not have its own group yet
            os.kill(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.connection.close()


_idle: deque[_Worker] = deque()


def _hire() -> _Worker:
    with contextlib.suppress(IndexError):
        while (candidate := _idle.pop()).process.poll() is not None:
            candidate.connection.close()
        return candidate
    return _Worker()


@atexit.register
def stop_workers() -> None:
    while _idle:
        _idle.pop().kill()


if os.name == "posix":
    os.register_at_fork(after_in_child=_idle.clear)


def map_items(function: Callable[[Any], Any], items: Sequence[Any], context: Context) -> Iterator[Any]:
    count = min(context.workers, len(items))
    if count < 2 or os.environ.get(INSIDE) or os.name != "posix":
        return map(function, items)
    return _Map(Assignment.of(function), items, count).outputs()


class _Map:
    """The state of one map. Its workers are its own until it ends, so maps may overlap."""

    def __init__(self, assignment: Assignment, items: Sequence[Any], count: int) -> None:
        self.assignment, self.items, self.count = assignment, items, count
        self.waiting = deque(range(len(items)))
        self.busy: dict[_Worker, int] = {}
        self.answers: dict[int, tuple[bool, Any]] = {}
        self.retried: set[int] = set()

    def outputs(self) -> Iterator[Any]:
        try:
            for index in range(len(self.items)):
                self._collect(timeout=0)
                self._hand_out()
                while index not in self.answers:
                    self._collect(timeout=1)
                    self._hand_out()
                returned, output = self.answers.pop(index)
                if not returned:
                    raise output
                yield output
        finally:
            for busy in self.busy:
                busy.kill()

    def _hand_out(self) -> None:
        hired = []
        while self.waiting and len(self.busy) < self.count:
            hired.append(_hire())
            self.busy[hired[-1]] = self.waiting.popleft()
        for member in hired:  # only now, so that new workers start side by side
            member.begin(self.assignment, pack(self.items[self.busy[member]]))

    def _collect(self, timeout: float) -> None:
        ready = wait([member.connection for member in self.busy], timeout)
        for member, index in list(self.busy.items()):
            if member.connection not in ready and member.process.poll() is None:
                continue
            answer = member.answer()
            del self.busy[member]
            if answer is not None:
                _idle.append(member)
                self.answers[index] = pickle.loads(answer)
                continue
            member.kill()
            if index in self.retried:
                self.answers[index] = False, _death(member.process.returncode)
            else:
                self.retried.add(index)
                self.waiting.appendleft(index)


def _death(status: int | None) -> BackendError:
    cause = signal.strsignal(-status) if status and status < 0 else f"exit status {status}"
    return BackendError(
        f"two workers died on the same piece of work ({cause}); if memory ran out, use fewer workers"
    )
