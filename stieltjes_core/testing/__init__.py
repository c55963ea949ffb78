"""The conformance suites that need only the core.

`stieltjes.testing` has these, and those that run whole problems through the program.
"""

import pkgutil

import pytest

from ..released import forward

pytest.register_assert_rewrite(*(f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)))

from .certifiers import PositivityCertifierSuite  # noqa: E402
from .executors import ExecutorSuite  # noqa: E402
from .reducers import IbpReducerSuite  # noqa: E402
from .sources import DeSourceSuite  # noqa: E402

__all__ = [
    "DeSourceSuite",
    "ExecutorSuite",
    "IbpReducerSuite",
    "PositivityCertifierSuite",
]

forward(__name__)
