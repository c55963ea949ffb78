"""Semidefinite programs as solvers see them."""

from .problem import Block, Sdp, SdpSolution

__all__ = ["Block", "Sdp", "SdpSolution"]
