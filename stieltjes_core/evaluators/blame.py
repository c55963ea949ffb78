"""Finds the direction at fault once the hypotheses are known to contradict each other."""

from ..algebra import precision
from ..checker.contradictions import refute
from ..checker.forms import slab_region
from ..errors import HypothesisError
from ..moments import Moments
from .estimate import guess


def blame(moments: Moments) -> HypothesisError | None:
    """The contradiction on a ray without which the rest is consistent, if there is such a ray.

    One false ray spoils the fit everywhere, so the first contradiction found may lie on another.
    """
    with precision(moments.precision):
        for line in moments.system.lines:
            region = slab_region(
                moments, guess(moments, moments.order, moments.system.unknowns, line.name).slabs
            )
            consistent = False
            try:
                if region:
                    refute(moments, moments.order, region, without=line.name)
                    consistent = True
                    refute(moments, moments.order, region)
            except HypothesisError as error:
                if consistent:
                    return error
    return None
