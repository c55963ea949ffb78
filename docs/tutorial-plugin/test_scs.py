from stieltjes_core.testing import SdpSolverSuite


class TestScs(SdpSolverSuite):
    name = "scs"
