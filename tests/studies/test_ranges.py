"""Evaluators over a range, expansions near a point, and limits."""

import shutil
import subprocess
from dataclasses import replace

import mpmath
import numpy
import pytest
from flint import arb, fmpq, fmpz_poly
from graphs import banana
from references import assert_encloses_complex, mp

from stieltjes import CertificateError, InputError, evaluate, family_problem, load_approximation, verify
from stieltjes.problem import moved
from stieltjes.problem.variables import varying_of
from stieltjes.run.evaluate import context_for
from stieltjes.search.atlas.asymptotics import expansion_of
from stieltjes.search.atlas.pieces import approximation_of
from stieltjes.search.atlas.survey import Survey
from stieltjes.studies import approximate, expand
from stieltjes_core.algebra import Ring, precision
from stieltjes_core.auxiliary.polynomials import IMAGINARY, ONE, H
from stieltjes_core.certificate import Certificate
from stieltjes_core.family.definition import Mark
from stieltjes_core.patches.blocks import NormalForm
from stieltjes_core.patches.models import Space, _scaled

LEGS = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "(p1+p2)^2": "s", "(p2+p3)^2": "t", "(p1+p3)^2": "-s-t"}
BUBBLE = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": "s"}}
BUBBLE |= {"propagators": ["m2 - k^2", "m2 - (k+p)^2"], "point": {"s": -1, "m2": 1}}
TRIANGLE = family_problem(
    loop_momenta=["k"],
    external_momenta=["p1", "p2"],
    propagators=["m2 - k^2", "m2 - (k+p1)^2", "m2 - (k+p1+p2)^2"],
    scalar_products={"p1^2": 0, "p2^2": 0, "p1*p2": "s/2"},
    point={"s": -1, "m2": 1},
    digits=8,
)


@pytest.fixture(autouse=True)
def precise():
    with mpmath.workdps(60):
        yield


def triangle(s):
    s = mpmath.mpc(s, 1e-50)
    return 2 * mpmath.asin(mpmath.sqrt(s) / 2) ** 2 / s


def saved(problem, ranges, folder, **settings):
    found = approximate(problem, ranges, workers=1, **settings)
    found.result.certificate.save(folder / "f.json")
    return found, load_approximation(folder / "f.json")


@pytest.fixture(scope="module")
def across_the_threshold(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluator")
    return *saved(TRIANGLE, {"s": ("-21/5", 9)}, folder), folder


def test_an_evaluator_serves_both_sides_of_a_threshold(across_the_threshold):
    found, function, _ = across_the_threshold
    near = [x + side * 10.0**-n for x in (0, 4) for side in (1, -1) for n in (1, 4, 9, 15)]
    points = numpy.array(
        [*numpy.random.default_rng(1).uniform(-4.2, 9, 60), *near, -4.2, 0, 4, 9, numpy.nextafter(4, 5)]
    )
    for s, value, error in zip(points, *function(s=points), strict=True):
        assert abs(triangle(s) - value) <= error < 1e-8 * abs(value)
    assert found.share == pytest.approx(1, abs=1e-12) and found.result.reached


def test_a_point_that_is_not_covered_has_no_number(across_the_threshold):
    _, function, _ = across_the_threshold
    values, errors = function(s=[[-4.2000001, 9.0000001], [numpy.nan, numpy.inf]])
    assert (
        values.shape == (2, 2) and numpy.isnan(values.real + values.imag).all() and numpy.isnan(errors).all()
    )
    for wrong in ({"t": 1.0}, {"s": 1j}):
        with pytest.raises(InputError):
            function(**wrong)


def test_the_file_of_an_evaluator_is_its_certificate(across_the_threshold):
    *_, folder = across_the_threshold
    assert verify(folder / "f.json", TRIANGLE).status == "verified"
    with pytest.raises(CertificateError, match="not about this problem"):
        verify(folder / "f.json", moved(TRIANGLE, {"m2": 2}))


def from_c(function, points, folder):
    function.save_c_header(folder / "f.h", "f")
    calls = "".join(
        f'f({", ".join(map(repr, each))}, a, b, c); printf("%.17g %.17g %.17g\\n", a[N], b[N], c[N]);'
        for each in points
    )
    head = '#include <stdio.h>\n#include "f.h"\nenum { N = f_outputs - 1 };\n'
    (folder / "f.c").write_text(
        f"{head}int main(void) {{ double a[N+1], b[N+1], c[N+1]; {calls} return 0; }}"
    )
    subprocess.run(
        [shutil.which("cc") or "c++", "-Wall", "-Werror", "f.c", "-o", "f"], cwd=folder, check=True
    )
    lines = subprocess.check_output([folder / "f"], text=True).splitlines()
    return [(complex(a, b), error) for a, b, error in (map(float, each.split()) for each in lines)]


def test_the_c_header_agrees(across_the_threshold):
    _, function, folder = across_the_threshold
    *inside, outside = from_c(function, [(-1.5,), (4.0,), (4.000001,), (9.0,), (10.0,)], folder)
    for s, (value, error) in zip((-1.5, 4, 4.000001, 9), inside, strict=True):
        assert abs(triangle(s) - value) <= error < 1e-8
    assert numpy.isnan(outside).all()


def test_a_series_in_two_variables_where_the_cuts_have_no_side(tmp_path):
    """The massless box in s and u, which is crossed from the one in s and t."""
    problem = family_problem(
        loop_momenta=["k"],
        external_momenta=["p1", "p2", "p3"],
        propagators=["k^2", "(k+p1)^2", "(k+p1+p2)^2", "(k-p3)^2"],
        scalar_products=LEGS,
        point={"s": 1, "c": 0, "t": "-s*(1-c)/2"},
        eps_order=0,
        prefactor="msbar",
    )
    found, function = saved(problem, {"s": (5, 9), "c": ("-1/5", "1/2")}, tmp_path, digits=7)
    points = numpy.random.default_rng(2).uniform((5, -0.2), (9, 0.5), (20, 2))
    values, errors = function(s=points[:, 0], c=points[:, 1])
    for (s, c), own, bounds in zip(points, values, errors, strict=True):
        u = -s * (1 + mpmath.mpf(c)) / 2
        first, second = mpmath.log(s) - 1j * mpmath.pi, mpmath.log(-u)
        expected = {-2: 4, -1: -2 * (first + second), 0: 2 * first * second - 4 * mpmath.pi**2 / 3}
        for (_, power), value, error in zip(function.outputs, own, bounds, strict=True):
            assert abs(expected.get(power, 0) / (s * u) - value) <= error < 1e-7
    ((value, error),) = from_c(function, [tuple(points[0].tolist())], tmp_path)
    assert abs(value - values[0, -1]) < 1e-13 and error == errors[0, -1] and found.share == 1


def test_an_evaluator_of_an_amplitude(tmp_path):
    problem = family_problem(**BUBBLE, amplitudes={"A": "(eps*I[1,1] + I*s*I[2,1]*(4*m2 - s)) / (s - 7)"})
    _, function = saved(problem, {"s": (5, 8)}, tmp_path, digits=6)
    for s in (5.25, 6.875, 7.0 + 2**-20):
        (direct,), (value, error) = evaluate(problem, point={"s": f"{s:.20f}"}, digits=12), function(s=s)
        assert abs(complex(direct) - value) <= error < 1e-6 * abs(value)
    assert numpy.isnan(function(s=7)).all()


def test_a_pole_in_eps_is_refused():
    with pytest.raises(InputError, match="pole of order 1"):
        approximate(family_problem(**BUBBLE), {"s": (1, 2)}, workers=1)


@pytest.mark.parametrize("terms", [3, 4, 9])
def test_the_rest_of_a_series_counts_the_second_variable(terms):
    """theta Y = v w Y / 2 has the solution exp(v w / 2)."""
    space = Space(terms, 2)
    with precision(80):
        ((forward,),), ((backward,),) = NormalForm.of(ONE, [[H * IMAGINARY / 2]]).solutions(space)
        assert space.at(forward, [fmpq(1), fmpq(1)]).contains(arb(0.5).exp())
        assert space.at(backward, [fmpq(1), fmpq(-1)]).contains(arb(0.5).exp())


def flat_bubble(second="m^2 - (k+p)^2", **keys):
    return family_problem(**BUBBLE | {"propagators": ["m^2 - k^2", second], "dimension": 2} | keys)


@pytest.mark.parametrize(
    ("second", "point", "message"),
    [
        ("m^2 - (k+y*p)^2", {"m": 1}, "y multiplies a momentum"),
        ("m^2 - (k+a*p)^2", {"m": 1, "a": "2*y"}, "a multiplies a momentum"),
        ("m^2 - (k+p)^2", {"m": "sqrt(y)"}, "needs a rational formula"),
        ("m^2 - (k+p)^2", {"m": "y", "eps": "y/10"}, "an eps that depends on what varies"),
    ],
)
def test_nothing_that_follows_a_variable_is_held_fixed(second, point, message):
    problem = flat_bubble(second, point={"s": -1, "y": 2} | point)
    with pytest.raises(InputError, match=message):
        approximate(problem, {"y": (2, 3)}, workers=1)
    with pytest.raises(InputError, match=message):
        expand(problem, {"y": 1}, workers=1)


@pytest.mark.parametrize("keys", [{}, {"amplitudes": {"A": "I[1,1]"}}], ids=["target", "amplitude"])
def test_an_expansion_in_the_square_of_a_symbol(keys):
    """At s = 0 it is 1 / m^2."""
    problem = flat_bubble(point={"s": 0, "m^2": 2}, **keys)
    result = expand(problem, {"m^2": 3}, 2, in_eps=True, digits=8, workers=1)
    assert_terms(result, "A" if keys else "I[1,1]", {"x^(0)": mp("1/3"), "x^(1)": mp("-1/9")})
    with pytest.raises(InputError, match="needs a plain symbol"):
        approximate(problem, {"m^2": (2, 3)}, workers=1)


def test_an_evaluator_of_another_symbol_is_not_about_the_problem():
    problem, s = family_problem(**BUBBLE, dimension=2, digits=4), Ring(("s",)).symbol("s")
    for variables in ({"m2": s}, {"s": -s}):
        survey = Survey(*varying_of(problem, variables, None), context := context_for(problem, workers=1))
        proof, _ = approximation_of(survey, ((fmpq(2), fmpq(3)),), context)
        with pytest.raises(CertificateError, match="not the symbols themselves"):
            verify(Certificate.of(proof), problem)


@pytest.mark.parametrize("mark", [Mark(side="cut"), Mark(offset=fmpq(1, 3))], ids=["cut", "power"])
def test_patches_say_nothing_about_marked_lines(mark):
    found = approximate(family_problem(**BUBBLE, dimension=2), {"s": (1, 2)}, digits=4, workers=1)
    (proof,) = found.result.certificate.proofs
    (part,) = (subject := proof.rule.subject).parts
    marked = replace(part, stored=replace(part.stored, marks={0: mark, 1: mark}))
    forged = replace(proof, rule=replace(proof.rule, subject=replace(subject, parts=(marked,))))
    with pytest.raises(CertificateError, match="does not describe functions"):
        verify(Certificate.of(forged))


def test_a_limit_does_not_stand_for_a_value():
    """Without a mass the tadpole is 0, and the limit of this coefficient is 1."""
    problem = family_problem(**BUBBLE | {"point": {"s": -1, "m2": 0}}, amplitudes={"A": "eps*I[2,0]"})
    varying = varying_of(problem, {"m2": Ring(("x",)).symbol("x")}, None)
    proof, _ = expansion_of(*varying, 1, "limit", context_for(problem, digits=4, workers=1))
    assert 1 in proof.values[0].real
    with pytest.raises(CertificateError, match="no coefficient has a pole"):
        verify(Certificate.of(proof), problem)


def test_a_limit_may_be_large():
    problem = family_problem(**BUBBLE, amplitudes={"A": "(I[1,1] - I[2,0]) / s"}, digits=8)
    assert_encloses_complex(evaluate(problem, point={"s": 0, "m2": "1e-30"})["A"], mp(10**30) / 6, 8)


def assert_terms(result, name, expected, power=0):
    """All others may be zero."""
    for value in (each for each in result if each.eps_power in (power, None)):
        own = expected.pop(value.name.removeprefix(f"{name}: "), 0)
        if own:
            assert_encloses_complex(value, own, 7)
        else:
            assert all(0 in part and part.width < 1e-7 for part in value.parts), value
    assert not expected


def test_the_higgs_triangle_of_a_heavy_quark():
    result = expand(TRIANGLE, {"m2": "inf"}, 3, in_eps=True, workers=1)
    assert_terms(result, "I[1,1,1]", {"x^(1)": mp("1/2"), "x^(2)": mp("-1/24"), "x^(3)": mp("1/180")})


def test_the_higgs_triangle_of_a_light_quark():
    """It is log^2(y) / 2, with y = x - 2 x^2 + 5 x^3."""
    result = expand(TRIANGLE, {"m2": 0}, 2, in_eps=True, workers=1)
    assert_terms(result, "I[1,1,1]", {"x^(0) log(x)^2": 0.5, "x^(1) log(x)": -2})
    assert verify(result.certificate, TRIANGLE).status == "verified"


def test_the_exponents_of_a_light_quark_keep_their_regions():
    """The hard one is the massless triangle, and the other cancels its poles."""
    result = expand(TRIANGLE, {"m2": 0}, 1, eps_order=-2, workers=1)
    assert_terms(result, "I[1,1,1]", {"x^(0)": 1, "x^(0 - eps)": -1}, power=-2)


def test_the_sunrise_at_its_threshold():
    """In two dimensions it is 4 int r I0(r sqrt(s)) K0(r)^3 dr, whose integrand falls like pi / (r sqrt(3))."""
    result = expand(banana((1, 1, 1), -1, dimension=2), {"s": "9-"}, 1, in_eps=True, digits=8, workers=1)
    (name,) = {each.name.partition(":")[0] for each in result}
    assert_encloses_complex(result[f"{name}: x^(0) log(x)", 0], -mpmath.pi / mpmath.sqrt(3), 7)


def test_a_removable_pole_gives_its_limit():
    """The slope of the bubble at s = 0."""
    problem = family_problem(**BUBBLE, amplitudes={"A": "(I[1,1] - I[2,0]) / s"}, digits=10, eps_order=1)
    result = evaluate(problem := moved(problem, {"s": 0}))
    assert_encloses_complex(result["A", 0], mp("1/6"), 10)
    assert_encloses_complex(result["A", 1], -mpmath.euler / 6, 10)
    assert verify(result.certificate, problem).trusted
    with pytest.raises(InputError, match="has a pole at this point, where s = 0, and no limit"):
        evaluate(family_problem(**BUBBLE, amplitudes={"A": "I[2,1] / s"}), point={"s": 0})


def test_a_family_without_a_scale_adds_nothing_to_an_expansion():
    keys = {key: BUBBLE[key] for key in ("loop_momenta", "external_momenta")}
    families = {
        "bub": {key: value for key, value in BUBBLE.items() if key != "point"},
        "leg": keys | {"propagators": ["k^2", "(k+p)^2"], "scalar_products": {"p^2": 0}},
    }
    problem = family_problem(
        families=families, amplitudes={"A": "bub[2,1] + s*leg[1,1]"}, point=BUBBLE["point"]
    )
    result = expand(problem, {"s": 0}, 2, in_eps=True, digits=8)
    assert_encloses_complex(result["A: x^(0)", 0], mp("1/2"), 8)
    assert_encloses_complex(result["A: x^(1)", 0], mp("1/12"), 8)


@pytest.mark.parametrize("bits", [1, 5, 70])
def test_a_coarser_unit_moves_each_coefficient_by_less_than_one(bits):
    given = [sign * (2**k + more) for k in range(0, 150, 7) for more in (-1, 0, 1) for sign in (1, -1)]
    found = _scaled(fmpz_poly(given), -bits)
    assert all(abs(found[k] * 2**bits - each) < 2**bits for k, each in enumerate(given))
