"""The default executor: worker processes on this machine, kept from one map to the next.

The standard pools do not serve. A fork can deadlock in a solver's threads, a spawn runs the user's script
again, and neither survives a killed worker or stops a busy one. So a worker is a plain new interpreter.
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
from multiprocessing.connection import Pipe, wait
from typing import Any

from ..errors import BackendError
from . import worker
from .context import Context
from .worker import INSIDE, Job, environment, pack

_START = (
    "import sys; sys.path[:] = sys.argv[3:];"
    f"from {worker.__name__} import serve; serve(int(sys.argv[1]), int(sys.argv[2]))"
)


class _Worker:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        self.job: Job | None = None
        with theirs:
            try:
                # In its own session it gets no Ctrl-C, and can be ended together with what it starts.
                self.process = subprocess.Popen(
                    [
                        sys.executable,
                        "-c",
                        _START,
                        str(theirs.fileno()),
                        str(os.getpid()),
                        *map(str, sys.path),
                    ],
                    stdin=subprocess.DEVNULL,
                    stdout=2,
                    pass_fds=[theirs.fileno()],
                    env=environment(),
                    start_new_session=True,
                )
            except OSError as error:
                raise BackendError(f"cannot start a worker ({error.strerror}); use fewer workers") from None

    def begin(self, job: Job, item: bytes) -> None:
        with contextlib.suppress(OSError):  # a death shows when the answer is read
            if self.job is not job:
                self.connection.send(("job", job))
                self.job = job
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
    return _Map(Job.of(function), items, count).outputs()


class _Map:
    """The state of one map. Its workers are its own until it ends, so maps may overlap."""

    def __init__(self, job: Job, items: Sequence[Any], count: int) -> None:
        self.job, self.items, self.count = job, items, count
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
            member.begin(self.job, pack(self.items[self.busy[member]]))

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


def _death(status: int) -> BackendError:
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return BackendError(
        f"two workers died on the same piece of work ({cause}); if memory ran out, use fewer workers"
    )
