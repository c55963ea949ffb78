"""From a problem to its result."""

from .evaluate import evaluate

__all__ = ["evaluate"]
