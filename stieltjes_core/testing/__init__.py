"""Conformance suites for pytest, one for each kind of provider.

A subclass names the provider:

    class TestMine(SdpSolverSuite):
        name = "mine"
"""

import pkgutil

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)))

from .certifiers import PositivityCertifierSuite  # noqa: E402
from .evaluators import EvaluatorSuite  # noqa: E402
from .executors import ExecutorSuite  # noqa: E402
from .moments import MomentGeneratorSuite  # noqa: E402
from .reducers import IbpReducerSuite  # noqa: E402
from .solvers import SdpSolverSuite  # noqa: E402
from .sources import DeSourceSuite  # noqa: E402

__all__ = [
    "DeSourceSuite",
    "EvaluatorSuite",
    "ExecutorSuite",
    "IbpReducerSuite",
    "MomentGeneratorSuite",
    "PositivityCertifierSuite",
    "SdpSolverSuite",
]
