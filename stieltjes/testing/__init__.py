"""Conformance suites for pytest, one for each kind of provider.

A subclass names the provider:

    class TestMine(SdpSolverSuite):
        name = "mine"
"""

import pkgutil

import pytest

from stieltjes_core.testing import DeSourceSuite, ExecutorSuite, IbpReducerSuite, PositivityCertifierSuite

pytest.register_assert_rewrite(*(f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)))

from .evaluators import EvaluatorSuite  # noqa: E402
from .kernels import FlowKernelSuite  # noqa: E402
from .moments import MomentGeneratorSuite  # noqa: E402
from .routes import RouteSuite  # noqa: E402
from .solvers import SdpSolverSuite  # noqa: E402

__all__ = [
    "DeSourceSuite",
    "EvaluatorSuite",
    "ExecutorSuite",
    "FlowKernelSuite",
    "IbpReducerSuite",
    "MomentGeneratorSuite",
    "PositivityCertifierSuite",
    "RouteSuite",
    "SdpSolverSuite",
]
