"""Writing files so that nobody sees half of one."""

import contextlib
import os
import secrets
from pathlib import Path

from .errors import BackendError


def write_atomically(path: Path, data: bytes | str) -> None:
    """Replace the file in one step: a reader, a kill or a full disk never leaves half of it."""
    payload = data.encode() if isinstance(data, str) else data
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(6)}.part")
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            path.write_bytes(payload)  # a pipe or a device must not be replaced
            return
        with scratch.open("xb") as stream:
            stream.write(payload)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(path.resolve())
    except OSError as error:
        raise BackendError(f"cannot write the file: {error.strerror}", file=path) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
