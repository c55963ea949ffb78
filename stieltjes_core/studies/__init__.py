"""Many runs of one problem: methods side by side, scans over points, and how a run converges."""

from .compare import Comparison, Method, compare
from .diagnose import diagnose
from .scan import ScanRow, scan

__all__ = ["Comparison", "Method", "ScanRow", "compare", "diagnose", "scan"]
