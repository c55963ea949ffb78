"""Finds the direction at fault once the hypotheses are known to contradict each other."""

from stieltjes_core.algebra import precision
from stieltjes_core.checker.contradictions import refute
from stieltjes_core.checker.forms import confine
from stieltjes_core.errors import HypothesisError
from stieltjes_core.moments import Moments

from .least_squares import guess


def blame(moments: Moments) -> HypothesisError | None:
    """The contradiction on a ray without which the rest is consistent, if there is such a ray.

    One false ray spoils the fit everywhere, so the first contradiction found may lie on another.
    """
    with precision(moments.precision):
        for line in moments.system.lines:
            confinement = confine(
                moments, guess(moments, moments.order, moments.system.unknowns, line.name).slabs
            )
            consistent = False
            try:
                if confinement:
                    refute(moments, moments.order, confinement, without=line.name)
                    consistent = True
                    refute(moments, moments.order, confinement)
            except HypothesisError as error:
                if consistent:
                    return error
    return None
