"""The command line. Each module of `commands` is a command, and a thin layer over the Python API."""

from .application import main

__all__ = ["main"]
