"""Stored proofs."""

from .certificate import Certificate, verify

__all__ = ["Certificate", "verify"]
