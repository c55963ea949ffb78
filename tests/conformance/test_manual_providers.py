"""The providers of docs/providers.md, taken from the page, pass their suites."""

import json
import re
from pathlib import Path
from types import ModuleType

import pytest

from stieltjes import testing
from stieltjes_core.framework.providers import KINDS

PAGE = Path(__file__).parents[2] / "docs" / "providers.md"
BLOCKS = re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)


def plugin_for(suite):
    (code,) = (block for block in BLOCKS if f"def {suite.kind.hook}(" in block)
    module = ModuleType(suite.kind.hook)
    exec(code, vars(module))
    return module


@pytest.mark.parametrize("kind", KINDS)
def test_the_page_shows_every_kind(kind):
    assert any(f"def {kind.hook}(" in block for block in BLOCKS)


class TestExecutor(testing.ExecutorSuite):
    name, plugin = "in-turn", plugin_for(testing.ExecutorSuite)


class TestSolver(testing.SdpSolverSuite):
    name, plugin = "plain-scs", plugin_for(testing.SdpSolverSuite)


class TestCertifier(testing.PositivityCertifierSuite):
    name, plugin = "signs", plugin_for(testing.PositivityCertifierSuite)


class TestEvaluator(testing.EvaluatorSuite):
    name, plugin = "top-two", plugin_for(testing.EvaluatorSuite)


class TestMomentGenerator(testing.MomentGeneratorSuite):
    name, plugin = "fractions", plugin_for(testing.MomentGeneratorSuite)


class TestSource(testing.DeSourceSuite):
    name, plugin = "json", plugin_for(testing.DeSourceSuite)

    def write(self, rows, folder):
        (folder / "matrices.json").write_text(json.dumps(rows))
        return "matrices.json"


class TestReducer(testing.IbpReducerSuite):
    name, plugin = "bubble", plugin_for(testing.IbpReducerSuite)


class TestRoute(testing.RouteSuite):
    name, plugin = "generous", plugin_for(testing.RouteSuite)


class TestKernel(testing.FlowKernelSuite):
    name, plugin = "term-by-term", plugin_for(testing.FlowKernelSuite)
