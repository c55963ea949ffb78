"""Moments that are not multiplied out are those of the whole Taylor matrix."""

import dataclasses
import pickle

import pytest
from flint import arb_mat
from graphs import banana

from stieltjes.run.evaluate import bootstrap_system
from stieltjes_core.algebra import precision
from stieltjes_core.moments import Moments, chebyshev, recurrence
from stieltjes_core.moments.factored import FactoredTaylor


def assert_close(first, second):
    assert first.overlaps(second)
    assert all(entry.rad() < 2.0**-200 for entry in first.entries())


@pytest.mark.parametrize("order", [0, 7, 110])
def test_both_ways_give_the_same_forms(order, monkeypatch):
    system, bits = bootstrap_system(banana((1, 2, 3), -2, "-1/10"), route="bootstrap"), 400 + 14 * order
    monkeypatch.setattr(FactoredTaylor, "pays", lambda *_: True)
    with precision(bits):
        whole = Moments.of(system, order, bits, [recurrence.expand(line, order) for line in system.lines])
        column = arb_mat([[k + 2] for k in range(len(system.masters))])
        polynomials = [chebyshev(order), chebyshev(order // 2)]
        for factored, plain in zip(Moments.of(system, order, bits).sequences, whole.sequences, strict=True):
            assert factored.support >= plain.support
            assert_close(arb_mat([factored.value]), arb_mat([plain.value]))
            assert_close(factored.integrate(polynomials), plain.integrate(polynomials))
            assert_close(factored.at(column), plain.taylor * column)
            assert "taylor" not in vars(factored)
            assert_close(factored.taylor, plain.taylor)
            for copy in (pickle.loads(pickle.dumps(factored)), dataclasses.replace(factored, ray="other")):
                assert_close(copy.integrate(polynomials), plain.integrate(polynomials))
