"""The route of the mass on one line, against closed forms, quadrature and the other routes."""

import itertools
import pickle
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import mpmath
import pytest
from graphs import (
    EYE,
    KITE,
    banana,
    bessel_banana,
    box_formula,
    bubble,
    lines,
    massless_box,
    proved,
    two_point,
)
from references import assert_encloses, assert_encloses_complex, many_digits, mp  # noqa: F401

from benchmarks.drawing import THREE_LOOPS, draw
from benchmarks.second_values import conflicts
from stieltjes import CertificateError, InputError, evaluate, family_problem, verify
from stieltjes.processes.worker import pack
from stieltjes.search.helpers import Providers
from stieltjes.search.regions import masters, stages
from stieltjes_core.auxiliary.equations import Row
from stieltjes_core.auxiliary.polynomials import EPS, H
from stieltjes_core.auxiliary.problem import MassProblem
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.regions import boundary
from stieltjes_core.regions.basis import MissedRelationError, expandable
from stieltjes_core.regions.entries import UNITY, Entry, Factoriser
from stieltjes_core.regions.problem import Effort

WHEEL = [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4)]


def by_regions(problem, **settings):
    return proved(problem, route="regions", **settings)


def by_power(values):
    return {value.eps_power: value for value in values}


def laurent(function, first, last):
    """By Cauchy's formula on a small circle."""
    points = [mpmath.expjpi(mp(2 * k) / 16) / 10**4 for k in range(16)]
    values = [function(x) for x in points]
    return {
        n: mpmath.fsum(y / x**n for x, y in zip(points, values, strict=True)) / 16
        for n in range(first, last + 1)
    }


def massless_bubble(a, b, eps):
    half, gamma = 2 - eps, mpmath.gamma
    return (
        gamma(half - a)
        * gamma(half - b)
        * gamma(a + b - half)
        / (gamma(a) * gamma(b) * gamma(2 * half - a - b))
    )


def massless_kite(eps):
    """By the triangle rule."""
    first = massless_bubble(1, 1, eps)
    return first * (massless_bubble(2, 1 + eps, eps) - massless_bubble(2, 1, eps)) / eps


@pytest.mark.parametrize(("s", "t", "eps"), [(-1, -2, "-1/7"), (1, -3, "1/1000"), (1, -(10**9), "-1/9")])
def test_the_massless_box(s, t, eps):
    (value,) = by_regions(massless_box(s, t, eps))
    assert_encloses_complex(value, box_formula(s, t, eps), 16, known_to=40)
    assert (value.imag is None) == (s < 0)


@pytest.mark.parametrize("kernel", [None, "none"])
def test_the_series_of_the_massless_kite(kernel):
    found = by_power(by_regions(two_point(KITE, [0] * 5, -1, eps_order=2, prefactor="msbar"), kernel=kernel))
    known = laurent(lambda eps: mpmath.exp(2 * mpmath.euler * eps) * massless_kite(eps), 0, 2)
    assert found.keys() == known.keys()
    for power, value in known.items():
        assert_encloses(found[power].real, value.real, 16, known_to=40)


def test_a_special_eps_is_the_centre_of_a_series():
    """At D = 3 the regions with two hard loops have whole exponents."""
    (value,) = by_regions(banana((0, 0, 1), -1, "1/2", dimension=4, targets=[[1, 1, 2]], digits=10))
    assert_encloses(value.real, bessel_banana((0, 0, 1), (1, 1, 2), -1, 3), 10, known_to=20)


@pytest.mark.parametrize("s", [-3, 0, 4, 20, "5+2*I"])
def test_a_bubble_below_on_and_above_its_threshold(s):
    (value,) = by_regions(banana((1, 1), s, "-1/2", digits=10))
    assert_encloses_complex(value, bubble(1, 1, 5 + 2j if isinstance(s, str) else s, 5), 10, known_to=12)


def test_a_three_loop_banana_in_position_space():
    (value,) = by_regions(banana((1, 1, 1, 2), -1, "1/5", dimension=2, targets=[[1, 1, 2, 1]]))
    assert_encloses(value.real, bessel_banana((1, 1, 1, 2), (1, 1, 2, 1), -1, "8/5"), 16, known_to=22)


def test_the_three_loop_wheel_by_recursion():
    """Its pole is 2 zeta(3), and its finite part is from Broadhurst, hep-th/9803091."""
    problem = family_problem(edges=lines(WHEEL, [1] * 6), eps_order=0, prefactor="msbar", digits=10)
    result = evaluate(problem, route="regions", workers=1)
    found, zeta = by_power(result.values), mpmath.zeta
    a, b = mpmath.polylog(4, mp("1/2")), mpmath.log(2)
    alternating = zeta(4) / 2 + zeta(2) * b**2 / 2 - b**4 / 12 - 2 * a
    finite = 6 * zeta(3) - 13 * zeta(4) - 8 * alternating - 4 * mpmath.clsin(2, mpmath.pi / 3) ** 2
    assert_encloses(found[-1].real, 2 * zeta(3), 10)
    assert_encloses(found[0].real, finite, 10)
    assert sum(step["rule"] == "regions" for step in result.certificate.to_json()["proofs"][0]["steps"]) > 1


def test_scaled_lines_and_loop_momenta():
    """With k doubled the measure gains 2^D, and a factor on a line its inverse."""
    keys = {
        "loop_momenta": ["k", "l"],
        "external_momenta": ["p"],
        "scalar_products": {"p^2": -1},
        "point": {"eps": "1/5"},
    }
    lines = ["3*(1 - (2*k)^2)", "l^2 - 2", "1 - (2*k+l+p)^2"]
    (value,) = by_regions(family_problem(propagators=lines, dimension=2, **keys))
    known = bessel_banana((1, 2, 1), (1, 1, 1), -1, "8/5") / -3 / 2 ** mp("8/5")
    assert_encloses(value.real, known, 16, known_to=22)


def test_all_masters_by_any_route():
    problem = banana((1, 2), -1, "1/5", targets="masters", digits=10)
    assert sorted(problem.targets) == ["I[0,1]", "I[1,0]", "I[1,1]"]
    known = {"I[1,0]": mpmath.gamma(mp("-4/5")), "I[0,1]": mpmath.gamma(mp("-4/5")) * 2 ** mp("4/5")}
    for route in ("regions", "mass", "bootstrap"):
        for value in evaluate(problem, route=route, workers=1).values:
            assert_encloses(
                value.real, known.get(value.name) or bubble(1, 2, -1, "18/5").real, 10, known_to=25
            )


def test_the_masters_include_those_with_dots():
    assert len(banana((1, 2, 3), -1, targets="masters").targets) == 7
    with pytest.raises(InputError, match="no scale, and so no master"):
        family_problem(edges=lines([(1, 2)] * 3, [0] * 3), targets="masters")


def test_linear_lines_are_refused_by_name():
    keys = {
        "loop_momenta": ["k"],
        "external_momenta": ["v"],
        "scalar_products": {"v^2": 1},
        "point": {"eps": "1/5"},
    }
    with pytest.raises(InputError, match="needs quadratic lines"):
        evaluate(family_problem(propagators=["-k^2", "1 - 2*k*v"], **keys), route="regions")


def test_a_pole_that_moves_with_eps_is_removed():
    """Y = (h - eps) h^eps has one."""
    entries = Factoriser().entries
    (row,), (form,) = expandable([entries([Row(H * (H - EPS), {0: H + EPS * (H - EPS)})])], [{0: UNITY}])
    assert (row, form) == (entries([Row(H, {0: EPS})]), {0: Entry(H - EPS)})


@pytest.mark.parametrize("many", [0, 500], ids=["as a large family", "as a small one"])
def test_other_masters_and_further_conditions(monkeypatch, many):
    """The worst basis of each sector gives the same values."""
    monkeypatch.setattr("stieltjes_core.regions.problem._MANY_ENTRIES", many)
    problem = banana((1, 2, 3), -1, eps_order=0, digits=8)
    monkeypatch.setattr(masters, "_WORTH_A_SEARCH", 0)
    monkeypatch.setattr(masters, "_pool", lambda sector, own: [*own, *stages._next_dots(sector, own)[:1]])
    monkeypatch.setattr(masters, "_best", lambda rows, columns, poles, pool, centre: [pool[0], *pool[2:]])
    result = evaluate(problem, route="regions", workers=1)
    choice = result.certificate.proofs[0].rule.choice
    assert choice.masters and choice.further
    assert verify(type(result.certificate).from_json(result.certificate.to_json())).values == result.values
    assert conflicts(result.values, evaluate(problem, route="bootstrap", workers=1).values) == []


def test_a_missed_region_is_caught():
    """With only one of the two regions that have one hard loop, the conditions that are left over fail."""
    whole = boundary.Regions._candidates

    def fewer(self, master):
        found = list(whole(self, master))
        return found[:-1] if len(found) > 2 else found

    with (
        mock.patch.object(boundary.Regions, "_candidates", fewer),
        pytest.raises(CertificateError, match="do not fit"),
    ):
        evaluate(banana((1, 2, 3), -1, "1/5"), route="regions", workers=1)


@pytest.mark.parametrize(
    "problem", [banana((1, 2), 12, eps_order=2), two_point(EYE, (1, 2, 0, 1), -1, "1/5")]
)
def test_crude_witnesses_give_wide_bounds_that_hold(problem):
    """So few terms and bits that the bounds on the errors decide the width."""
    proof, served = evaluate(problem, route="regions", workers=1, digits=12).certificate.proofs[0], 0
    true = evaluate(problem, route="mass", workers=1, digits=20).values
    effort = proof.rule.effort
    for bits, (far, near), shrink in itertools.product((16, 60), ((2, 40), (40, 2), (5, 5)), (2, 7)):
        floors, terms = (-bits,) * len(effort.floors), ((far,) * len(effort.far), (near,) * len(effort.near))
        try:
            crude = Proof.by(
                replace(proof.rule, effort=Effort(64, floors, *terms), shrink=shrink),
                *proof.uses,
                helpers=Providers(context=Context()),
            )
        except CertificateError:
            continue
        served += 1
        assert conflicts(crude.values, true) == []
        assert max(value.width for value in crude.values) > Fraction(1, 10**18)
    assert served >= 4


def test_a_path_above_the_axis_is_rejected():
    proof = evaluate(banana((1, 2), 12, "1/5"), route="regions", workers=1).certificate.proofs[0]
    mirrored = tuple(replace(stop, imaginary=-stop.imaginary) for stop in proof.rule.path)
    for path, reason in (
        (mirrored, "lower half-plane"),
        (proof.rule.path[:2], "too far from its singular point|too few terms"),
    ):
        with pytest.raises(CertificateError, match=reason):
            Proof.by(replace(proof.rule, path=path), *proof.uses)


def test_every_line_is_tried_while_a_relation_is_missed(monkeypatch):
    tried, recursion_of = [], stages.recursion_of

    def only_the_fourth(statement, choice, *rest):
        tried.append(choice.line)
        if len(tried) < 4:
            raise MissedRelationError("a relation is missed")
        return recursion_of(statement, choice, *rest)

    monkeypatch.setattr(stages, "recursion_of", only_the_fourth)
    problem = two_point(EYE, (1, 2, 3, 4), -1, "1/5")
    assert conflicts(by_regions(problem), evaluate(problem, route="mass").values) == []
    assert sorted(tried[:4]) == [0, 1, 2, 3]


@pytest.mark.slow
def test_masters_that_are_nearly_dependent():
    """Beside a very heavy line, the entries of one block are large and cancel."""
    problem = two_point(KITE, (1, 2, 0, 0, 10**5), -1, "1/5", digits=6)
    assert conflicts(by_regions(problem), evaluate(problem, route="mass").values) == []


def test_sectors_and_simpler_families_go_through_an_executor(monkeypatch):
    sent = set()

    def pickled_map(context, function, items, seconds=0):
        sent.add(function.func.__name__)
        return (pickle.loads(pack(pickle.loads(pack(function))(pickle.loads(pack(each))))) for each in items)

    problem = two_point(KITE, (1, 1, 0, 2, 2), -1, "1/5", digits=8)
    expected = evaluate(problem, route="regions", workers=1, cache=False).values
    monkeypatch.setattr(Context, "map", pickled_map)
    monkeypatch.setattr("stieltjes.search.jobs._WORTH_FORKS", 0)
    result = evaluate(problem, route="regions", workers=1, executor="dask")
    assert sent >= {"_outcome", "_find", "_table"}
    assert result.reached and conflicts(verify(result.certificate).values, expected) == []


def test_the_further_terms_at_zero_are_bounded_even_if_none_is_summed():
    proof = evaluate(banana((1, 2), -1, "1/5"), route="regions", workers=1).certificate.proofs[0]
    crude = Proof.by(replace(proof.rule, effort=replace(proof.rule.effort, near=(0,))), *proof.uses)
    assert conflicts(crude.values, proof.values) == []


def test_an_effort_must_fit_the_masters():
    proof = evaluate(banana((1, 2), -1, "1/5"), route="regions", workers=1).certificate.proofs[0]
    effort = replace(proof.rule.effort, floors=proof.rule.effort.floors[1:])
    with pytest.raises(CertificateError, match="how exact each master"):
        Proof.by(replace(proof.rule, effort=effort), *proof.uses)


def test_only_a_series_may_have_other_masters():
    proof = evaluate(banana((1, 2), -1, "1/5"), route="regions", workers=1).certificate.proofs[0]
    choice = replace(proof.rule.choice, masters=((1, 0), (0, 1), (2, 1)))
    with pytest.raises(CertificateError, match="only a series"):
        Proof.by(replace(proof.rule, choice=choice), *proof.uses)


def test_poles_beyond_the_bound_of_the_graph_must_cancel():
    with (
        mock.patch.object(MassProblem, "most_poles", lambda *_: 1),
        pytest.raises(CertificateError, match="higher pole than its graph allows"),
    ):
        evaluate(banana((1, 1, 1), -1, eps_order=0, dimension=4), route="regions", workers=1)


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))]
)
def test_random_graphs_agree_with_the_mass_on_every_line(seed):
    problem = draw(seed)
    assert conflicts(by_regions(problem), evaluate(problem, route="mass").values) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_graphs_of_three_loops(seed):
    problem = draw(seed, THREE_LOOPS)
    assert conflicts(by_regions(problem), evaluate(problem, route="mass").values) == []


@pytest.mark.slow
def test_extreme_dimensions_get_their_digits_or_a_refusal():
    (value,) = by_regions(banana((1, 2), -1, "-393/10"))
    with mpmath.workdps(40):
        eps = mpmath.mpf(-393) / 10
        expected = mpmath.gamma(eps) * mpmath.quad(lambda x: (2 - x * x) ** -eps, [0, 0.25, 0.5, 1])
        assert_encloses(value.real, expected, 16, known_to=25)
    with pytest.raises(InputError, match="vary too fast"):
        by_regions(banana((1, 2), -1, "2003/10"))
