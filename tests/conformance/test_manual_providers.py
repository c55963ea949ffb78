"""The providers of docs/providers.md, taken from the page, pass their suites."""

import json
import re
from pathlib import Path
from types import ModuleType

import mpmath
import pytest
from references import assert_encloses_complex

from stieltjes import evaluate, family_problem, testing
from stieltjes_core.framework import Registry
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
    name, plugin = "factors", plugin_for(testing.RouteSuite)

    @pytest.mark.parametrize("keys", [{"eps_order": 1}, {"eps_order": -1}, {"point": {"s": 5, "eps": "1/5"}}])
    def test_a_chain_of_three_agrees_with_the_closed_form(self, keys):
        edges = [[vertex, vertex + 1, 0] for vertex in (1, 2, 3) for _ in range(2)]
        legs, keys = [[1, "p"], [4, "-p"]], {"point": {"s": 5}} | keys
        problem = family_problem(edges=edges, legs=legs, scalar_products={"p^2": "s"}, **keys)
        result = evaluate(problem, registry=Registry.installed().add(self.plugin), digits=12, workers=1)
        assert (result.status, result.providers["route"]) == ("converged", "factors")

        def cubed(eps):
            """Without its poles."""
            ratio = mpmath.gamma(1 + eps) * mpmath.gamma(1 - eps) ** 2 / mpmath.gamma(2 - 2 * eps)
            return (ratio * 5**-eps * mpmath.expjpi(eps)) ** 3

        with mpmath.workdps(40):
            series = dict(enumerate(mpmath.taylor(cubed, 0, 4), -3)) | {None: cubed(mpmath.mpf(1) / 5) * 125}
            for value in (each for each in result.values if each.eps_power in series):
                assert_encloses_complex(value, series[value.eps_power], 11)
        assert result.values[-1].eps_power == keys.get("eps_order")


class TestKernel(testing.FlowKernelSuite):
    name, plugin = "term-by-term", plugin_for(testing.FlowKernelSuite)
