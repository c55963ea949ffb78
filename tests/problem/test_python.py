from fractions import Fraction

import pytest
import sympy
from flint import arb

from stieltjes import Enclosure, InputError, evaluate, system_problem

u, v, f, one = sympy.symbols("u v f one")
MATRICES = {
    u: sympy.Matrix([[-1 / (u - v), 1 / (u * (u - v))], [0, 0]]),
    v: sympy.Matrix([[1 / (u - v), -1 / (v * (u - v))], [0, 0]]),
}


def value_of(expression):
    return Fraction(str(sympy.N(expression, 60)))


def test_sympy_matrices_symbols_and_closed_forms():
    point = {u: sympy.Rational(1, 2), v: 1.5}
    problem = system_problem([f, one], MATRICES, {u: 0, +v: 0}, point, {one: sympy.pi**2}, digits=25)
    value = evaluate(problem)["f"]
    assert value_of(sympy.pi**2 * sympy.log(3)) in value.real
    assert value.digits >= 25


def test_a_negated_symbol_is_a_direction():
    matrix = -MATRICES[v].subs({u: 1, v: -v})
    problem = system_problem([f, one], {v: matrix}, {-v: 0}, {v: -2}, {one: 1}, stieltjes={"h": 2 * f})
    assert value_of(sympy.log(2)) in evaluate(problem)["f"].real


@pytest.mark.parametrize(
    "known", [arb(1, 1e-9), Enclosure(Fraction(1), 1 + Fraction(1, 10**9)), (1, "1+1e-9")]
)
def test_a_known_value_may_be_an_interval(known):
    value = evaluate(system_problem([f, one], MATRICES, {v: 0}, {u: 1, v: 2}, {one: known}), order=30)["f"]
    assert value_of(sympy.log(2)) in value.real
    assert 8 < value.digits < 9.1


def test_python_values_are_validated_like_files():
    with pytest.raises(InputError, match=r"system\.matrices\.u: the matrix has 1 rows"):
        system_problem([f, one], {u: MATRICES[u][:1, :]}, {u: 0}, {u: 1, v: 2}, {one: 1})
    with pytest.raises(InputError, match="did you mean 'digits'"):
        system_problem([f, one], MATRICES, {u: 0}, {u: 1, v: 2}, {one: 1}, digit=3)
