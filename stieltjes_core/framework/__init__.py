"""What a plugin needs to offer a provider."""

from .cache import Cache, write_atomically
from .context import Context, Progress
from .hookspecs import hookimpl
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
    "Progress",
    "Provider",
    "Registry",
    "SdpSolver",
    "Settings",
    "hookimpl",
    "lazy",
    "write_atomically",
]
