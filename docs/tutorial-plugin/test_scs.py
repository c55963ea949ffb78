from stieltjes.testing import SdpSolverSuite


class TestScs(SdpSolverSuite):
    name = "scs"
