"""Finds the commands, and turns whatever goes wrong into one message and an exit status."""

import codecs
import contextlib
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from stieltjes_core.errors import BackendError, InputError, StieltjesError
from stieltjes_core.quoting import printable

from ..processes import tune_own_process
from . import commands
from .output import note, print_json

_INTERRUPTED = 130
_BROKEN_PIPE = 141
_STATUS = {1: "contradicted", 2: "bad_input", 4: "backend_failed", _INTERRUPTED: "interrupted"}


class _InterruptError(StieltjesError):
    exit_status = _INTERRUPTED


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    if arguments is None:
        tune_own_process()
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Batch systems leave the locale at ASCII, which would spoil the user's labels.
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")
    try:
        status = _invoke(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        _abandon_stdout()
        return _BROKEN_PIPE
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("STIELTJES_DEBUG"):
            raise
        return _report(_as_ours(error), as_json="--json" in arguments)


def _invoke(arguments: list[str]) -> int:
    application = typer.Typer(
        add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )
    application.callback()(_stieltjes)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in arguments[:1] if arguments[0] in names else names:
        application.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    group = typer.main.get_command(application)
    try:
        with group.make_context("stieltjes", list(arguments)) as context:
            return int(group.invoke(context) or 0)
    except typer.Exit as stop:
        return stop.exit_code


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"stieltjes {metadata.version('stieltjes-core')}")
        raise typer.Exit


def _stieltjes(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Proved digits of Feynman integrals.

    To begin: stieltjes example box-system > box.toml && stieltjes run box.toml

    Exit status: 0 done; 1 a certificate or a hypothesis is contradicted; 2 bad input; 3 the digits were
    not reached; 4 a backend is missing or failed.
    """


def _as_ours(error: BaseException) -> StieltjesError:
    if isinstance(error, StieltjesError):
        return error
    if isinstance(error, KeyboardInterrupt):
        return _InterruptError("interrupted; the same command carries on from what the cache holds")
    if isinstance(error, typer.TyperException):
        return InputError(f"{error.format_message().rstrip('.')} (see --help)")
    if isinstance(error, MemoryError):
        return BackendError("out of memory; ask for fewer digits or fewer workers")
    if isinstance(error, OSError):
        return BackendError(error.strerror or str(error), file=error.filename)
    cause = f"{type(error).__name__}: {error}"
    return BackendError(f"unexpected failure ({cause}); STIELTJES_DEBUG=1 shows where")


def _report(error: StieltjesError, as_json: bool) -> int:
    # Only a backend's failure has lines of its own: a command to run, or a program's output.
    note(f"error: {error if isinstance(error, BackendError) else printable(str(error))}")
    try:
        if as_json:
            place = {"file": str(error.file) if error.file else None, "key": error.key}
            status = _STATUS.get(error.exit_status, "error")
            print_json({"schema": 1, "status": status, "message": str(error), **place, "results": []})
        sys.stdout.flush()
    except OSError:
        _abandon_stdout()
    return error.exit_status


def _abandon_stdout() -> None:
    """Keep the interpreter from failing again when it flushes at exit."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
