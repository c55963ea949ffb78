"""Integrals over phase space."""

import itertools
import random
from dataclasses import replace

import mpmath
import pytest
from graphs import banana, two_point
from references import assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import CertificateError, InputError, evaluate, family_problem, load_problem, verify
from stieltjes.problem.statements import sums_of
from stieltjes.studies import analyze, diagnose, reduce, scan
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.combine import Combine

DECAY = {
    "loop_momenta": ["l1", "l2"],
    "external_momenta": ["p"],
    "scalar_products": {"p^2": "s"},
    "cut": [1, 2, 3],
}
THREE = ["l1^2", "l2^2", "(p-l1-l2)^2"]
KITE = [(1, 2), (2, 4), (1, 3), (3, 4), (2, 3)]


def two_body(s, first, second):
    eps, kallen = mp("1/7"), (s - first - second) ** 2 - 4 * first * second
    factor = (4 * mpmath.pi) ** eps * mpmath.gamma(1 - eps) / (8 * mpmath.pi * mpmath.gamma(2 - 2 * eps))
    return factor * kallen ** (0.5 - eps) * mpmath.mpf(s) ** (eps - 1)


@pytest.mark.parametrize("signs", list(itertools.product((1, -1), repeat=2)))
def test_a_dot_is_a_derivative_whichever_sign_a_line_has(signs):
    lines = [f"({signs[0]})*(l^2 - 1)", f"({signs[1]})*((l-p)^2 - 3)"]
    problem = family_problem(
        **DECAY | {"loop_momenta": ["l"], "cut": [1, 2]},
        propagators=lines,
        targets=[[1, 1], [2, 1]],
        point={"s": 20, "eps": "1/7"},
    )
    plain, dotted = verify(evaluate(problem).certificate, problem)
    assert_encloses_complex(plain, two_body(20, 1, 3), 16)
    assert_encloses_complex(dotted, signs[0] * mpmath.diff(lambda x: two_body(20, x, 3), 1), 16)


def test_an_empty_phase_space_is_exactly_zero():
    rows = scan(banana((1, 4), 1, "1/7", cut=[1, 2]), {"s": [-3, 0, 8, 9, 10]})
    *empty, last = (row.result.values[0] for row in rows)
    assert all(each.real.lower == each.real.upper == 0 for each in empty)
    assert_encloses_complex(last, two_body(10, 1, 4), 16)


def test_an_integral_without_a_cut_line_is_zero():
    (value,) = evaluate(banana((1, 4), 20, "1/7", cut=[1, 2], targets=[[1, 0]]))
    assert value.real.lower == value.real.upper == 0


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))])
def test_the_cuts_of_a_propagator_sum_to_its_discontinuity(seed):
    """A virtual loop has a factor (4 pi)^(D/2) more than one of phase space. No line can decay into its neighbours."""
    generator = random.Random(seed)
    upper, lower = (generator.choice([0, 1, 2]) for _ in range(2))
    masses, s = (
        (upper, upper, lower, lower, generator.choice([0, 2, 3]) if upper == lower else 3),
        generator.randint(25, 40),
    )
    (whole,) = evaluate(two_point(KITE, masses, s, "1/7", digits=12))
    total = 0
    for cut in ([1, 3], [2, 4], [1, 5, 4], [2, 5, 3]):
        (value,) = evaluate(two_point(KITE, masses, s, "1/7", cut=cut, digits=12))
        total += complex(value) * (4 * mpmath.pi) ** ((len(cut) - 1) * (2 - mp("1/7")))
    assert abs(total - 2 * float(whole.imag)) < 1e-10 * abs(total)


def test_the_rate_of_a_photon_into_quarks(example):
    result = evaluate(load_problem(example("photon-to-quarks")), digits=8)
    assert_encloses_complex(result["rate", 0], 0.75, 8)
    assert_encloses_complex(result["real", -2], 1, 8)
    assert all(0 in part and part.width < 1e-8 for k in (-2, -1) for part in result["rate", k].parts)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"propagators": [*THREE, "(l1+l2)^2 - 1"]}, "line 4 may vanish inside phase space"),
        ({"propagators": [*THREE, "(l1-l2)^2 - 1"]}, "line 4 may vanish inside phase space"),
        ({"propagators": [*THREE, "2*l1^2"]}, "line 4 may vanish inside phase space"),
        ({"propagators": THREE, "cut": [1, 2]}, "a complete cut of 2 lines"),
        ({"propagators": THREE, "cut": [1, 4]}, "counted from 1 to 3"),
        ({"propagators": THREE, "prescription": [0, 1]}, "line 2 is cut, and holds a virtual"),
        ({"propagators": [*THREE, "l1*p"]}, "linear lines"),
        ({"propagators": THREE, "route": "mass"}, "only the route regions"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        evaluate(family_problem(**DECAY | keys, point={"s": 4, "eps": "1/7"}))


def test_a_certificate_cannot_drop_its_cut():
    problem, uncut = banana((1, 1), 9, "1/7", cut=[1, 2]), banana((1, 1), 9, "1/7")
    for own, other in itertools.permutations((problem, uncut)):
        with pytest.raises(CertificateError, match="not about this problem"):
            verify(evaluate(own).certificate, other)


def test_a_space_like_leg_as_in_deep_inelastic_scattering():
    problem = family_problem(
        loop_momenta=["l"],
        external_momenta=["p", "q"],
        propagators=["l^2", "(p+q-l)^2", "(l-p)^2"],
        scalar_products={"p^2": 0, "q^2": -3, "(p+q)^2": 20},
        cut=[1, 2],
        point={"eps": "1/7"},
    )
    assert_encloses_complex(*evaluate(problem), two_body(20, 0, 0) * (mp(7) - 2) / 23, 16)


def test_studies_do_not_take_a_cut_for_the_whole_integral():
    problem = banana((0, 0), 9, "1/7", cut=[1, 2])
    assert diagnose(problem).route == "regions"
    assert '"cut" -> {1, 2}' in reduce(problem).to_mathematica()
    for study in (analyze, lambda each: reduce(each).to_toml()):
        with pytest.raises(InputError, match=r"no analysis of a cut|holds no cut"):
            study(problem)


def test_the_checker_refuses_a_sum_over_a_cut_that_has_no_meaning():
    """The line has a pole inside phase space. Nothing is left of the sum, so no other step would look at it."""
    lines = [*THREE, "(l1+l2)^2 - 1"]
    problem = family_problem(
        **DECAY, propagators=lines, amplitudes={"A": "I[1,1,1,1]"}, point={"s": 4, "eps": "1/7"}
    )
    sums = sums_of(problem, None)
    ((indices, (real, imaginary)),) = sums.families[0].terms["A"]
    terms = {"A": ((indices, (real, imaginary)), (indices, (-real, imaginary)))}
    with pytest.raises(InputError, match="may vanish inside phase space"):
        Proof.by(Combine(replace(sums, families=(replace(sums.families[0], terms=terms),)), ()))
