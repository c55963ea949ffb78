"""Progress on stderr, for long work only."""

import contextlib
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator

from stieltjes_core.counting import ESTIMATE
from stieltjes_core.limits import DISPLAY_THREAD
from stieltjes_core.quoting import printable

_ERASE_LINE = "\r\x1b[K"
_MOST_OVERRUN = 4
_WARNING = re.compile(r"This family .* fit.*")


def _remark(estimate: str, seconds_since: float) -> str:
    """An estimate that the run has long outlived would mislead."""
    if (guess := re.search(r"\d+(?= s\b)", estimate)) and seconds_since > _MOST_OVERRUN * int(guess[0]) + 5:
        return f" (far longer than the {guess[0]} s that were estimated)"
    return estimate and f" ({estimate})"


@contextlib.contextmanager
def progress_display(quiet: bool = False, delay: float | None = None) -> Iterator[Callable[[str], None]]:
    """A `Progress` that shows nothing for `delay` seconds.

    After that, a terminal gets one live line, and a log gets plain lines at growing intervals.
    """
    stream, start, done = sys.stderr, time.monotonic(), threading.Event()
    live = stream.isatty()
    latest, estimate, estimated_at = "reading the problem", "", start

    def report(message: str) -> None:
        nonlocal latest, estimate, estimated_at
        if message.startswith(ESTIMATE):
            estimate, estimated_at = message, time.monotonic()
            # The live line is too short for it.
            if not quiet and (warning := _WARNING.search(message)):
                with contextlib.suppress(OSError):
                    stream.write(f"{_ERASE_LINE * live}warning: {printable(warning[0])}\n")
        else:
            latest = message

    def show() -> None:
        pause = (1.0 if live else 5.0) if delay is None else delay
        with contextlib.suppress(OSError):
            while not done.wait(pause):
                seconds = time.monotonic() - start
                line = f"[{seconds:.0f} s] {printable(latest)}{_remark(estimate, time.monotonic() - estimated_at)}"
                width = shutil.get_terminal_size().columns - 1
                # The cursor goes back to the margin, so that a result printed meanwhile covers the line.
                stream.write(f"{_ERASE_LINE}{line[:width]}\r" if live else f"{line}\n")
                stream.flush()
                pause = 0.2 if live else min(max(seconds / 2, pause), 60)

    thread = threading.Thread(target=show, name=DISPLAY_THREAD, daemon=True)
    if not quiet:
        thread.start()
    try:
        yield report
    finally:
        done.set()
        if not quiet:
            thread.join()
            if live:
                stream.write(_ERASE_LINE)
                stream.flush()
