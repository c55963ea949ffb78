"""Semidefinite programs as solvers see them, and the pieces that solver plugins share."""

from .decimals import block_decimals, read_decimals
from .export import dat_s, export, pmp_json
from .modelling import solve_with_cvxpy
from .presolve import solve_independent
from .problem import Block, Sdp, SdpSolution

__all__ = [
    "Block",
    "Sdp",
    "SdpSolution",
    "block_decimals",
    "dat_s",
    "export",
    "pmp_json",
    "read_decimals",
    "solve_independent",
    "solve_with_cvxpy",
]
