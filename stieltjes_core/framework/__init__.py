"""What a plugin needs to offer a provider."""

from .cache import Cache, write_atomically
from .context import Context, Progress
from .hookspecs import hookimpl
from .programs import ProgramRun, find_program, run_program, scratch_folder
from .providers import (
    DeSource,
    Evaluator,
    Executor,
    IbpReducer,
    MomentGenerator,
    Options,
    PositivityCertifier,
    Provider,
    SdpSolver,
    lazy,
)
from .registry import Registry
from .settings import Settings

__all__ = [
    "Cache",
    "Context",
    "DeSource",
    "Evaluator",
    "Executor",
    "IbpReducer",
    "MomentGenerator",
    "Options",
    "PositivityCertifier",
    "ProgramRun",
    "Progress",
    "Provider",
    "Registry",
    "SdpSolver",
    "Settings",
    "find_program",
    "hookimpl",
    "lazy",
    "run_program",
    "scratch_folder",
    "write_atomically",
]
