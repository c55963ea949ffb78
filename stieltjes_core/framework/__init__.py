"""What a plugin needs to offer a provider."""

from ..counting import ESTIMATE
from ..files import write_atomically
from .cache import Cache
from .context import Context, Progress
from .hookspecs import hookimpl
from .programs import ProgramRun, find_program, run_program, scratch_folder
from .providers import (
    DeSource,
    Evaluator,
    Executor,
    FlowKernel,
    IbpReducer,
    MomentGenerator,
    Options,
    PositivityCertifier,
    Provider,
    Route,
    SdpSolver,
    lazy,
)
from .registry import Registry
from .settings import Settings

__all__ = [
    "ESTIMATE",
    "Cache",
    "Context",
    "DeSource",
    "Evaluator",
    "Executor",
    "FlowKernel",
    "IbpReducer",
    "MomentGenerator",
    "Options",
    "PositivityCertifier",
    "ProgramRun",
    "Progress",
    "Provider",
    "Registry",
    "Route",
    "SdpSolver",
    "Settings",
    "find_program",
    "hookimpl",
    "lazy",
    "run_program",
    "scratch_folder",
    "write_atomically",
]
