"""Studies of one problem: its positivity and its equations, methods side by side, scans, and convergence."""

from .analyze import analyze
from .bases.basis import ReducedBasis
from .compare import Comparison, Method, compare
from .diagnose import diagnose
from .findings import Analysis
from .identify import Conjecture, identify
from .ranges import approximate, expand
from .reduce import ReducedFamily, reduce
from .scan import ScanRow, scan, scan_certificate
from .scan_plot import scan_figure

__all__ = [
    "Analysis",
    "Comparison",
    "Conjecture",
    "Method",
    "ReducedBasis",
    "ReducedFamily",
    "ScanRow",
    "analyze",
    "approximate",
    "compare",
    "diagnose",
    "expand",
    "identify",
    "reduce",
    "scan",
    "scan_certificate",
    "scan_figure",
]
