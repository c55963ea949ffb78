"""Studies of one problem: its positivity and its equations, methods side by side, scans, and convergence."""

from .analysis import Analysis
from .analyze import analyze
from .compare import Comparison, Method, compare
from .diagnose import diagnose
from .reduce import ReducedFamily, reduce
from .scan import ScanRow, scan

__all__ = [
    "Analysis",
    "Comparison",
    "Method",
    "ReducedFamily",
    "ScanRow",
    "analyze",
    "compare",
    "diagnose",
    "reduce",
    "scan",
]
