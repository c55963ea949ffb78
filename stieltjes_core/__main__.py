"""`python -m stieltjes_core` is `python -m stieltjes`."""

import sys

from .released import moved

sys.exit(moved("stieltjes_core.cli", "main")())
