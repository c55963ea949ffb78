"""Our providers pass the suites. The solvers do so in their plugins' tests."""

import pytest

from stieltjes.testing import (
    DeSourceSuite,
    EvaluatorSuite,
    ExecutorSuite,
    MomentGeneratorSuite,
    PositivityCertifierSuite,
    RouteSuite,
)


class TestInline(DeSourceSuite):
    name = "inline"


class TestIbp(DeSourceSuite):
    name = "ibp"


class TestMathematica(DeSourceSuite):
    name = "mathematica"

    def write(self, rows, folder):
        for variable, matrix in rows.items():
            (folder / f"{variable}.m").write_text(
                str(matrix).replace("'", "").replace("[", "{").replace("]", "}")
            )
        return {variable: f"{variable}.m" for variable in rows}


class TestCoefficients(PositivityCertifierSuite):
    name = "coefficients"


class TestRouting(PositivityCertifierSuite):
    name = "routing"


class TestPolya(PositivityCertifierSuite):
    name = "polya"


class TestSos(PositivityCertifierSuite):
    name = "sos"


class TestRecurrence(MomentGeneratorSuite):
    name = "recurrence"


class TestDerivative(MomentGeneratorSuite):
    name = "derivative"


class TestChebyshev(EvaluatorSuite):
    name = "chebyshev"


class TestSdp(EvaluatorSuite):
    name = "sdp"


class TestCm(EvaluatorSuite):
    name = "cm"


class TestPade(EvaluatorSuite):
    name = "pade"


class TestTransport(EvaluatorSuite):
    name = "transport"


class TestBootstrapRoute(RouteSuite):
    name = "bootstrap"


class TestTransportRoute(RouteSuite):
    name = "transport"


class TestMassRoute(RouteSuite):
    name = "mass"


class TestProcesses(ExecutorSuite):
    name = "processes"


@pytest.mark.slow
class TestDask(ExecutorSuite):
    name = "dask"
