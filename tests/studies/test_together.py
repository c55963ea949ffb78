"""Scans that carry the masters from one point to the others."""

import itertools
import random

import mpmath
import pytest
from flint import fmpq
from proofs import rules_of
from references import assert_encloses_complex, mp

from stieltjes import CertificateError, family_problem, verify
from stieltjes.problem import moved
from stieltjes.search.atlas import network, points
from stieltjes.studies import scan, scan_certificate, together
from stieltjes.studies.points import grid
from stieltjes_core.proof.rules.transport.chart import Charted

DIGITS = 10
BUBBLES = {
    "-q^2 + m^2": ["-k^2 + m2", "-(k+p)^2 + m2"],
    "q^2 - m^2": ["k^2 - m2", "(k+p)^2 - m2"],
}
LEGS = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "(p1+p2)^2": "s", "(p2+p3)^2": "t", "(p1+p3)^2": "-s-t"}


@pytest.fixture(autouse=True)
def precise():
    with mpmath.workdps(30):
        yield


@pytest.fixture
def departures(monkeypatch):
    """Makes even a cheap line pay. Lists the points at which masters are enclosed."""
    found, prove = [], network.prove_statement
    monkeypatch.setattr(points, "LEAST_SECONDS", 0)
    monkeypatch.setattr(
        network, "prove_statement", lambda each, context: found.append(each) or prove(each, context)
    )
    return found


def bubble(propagators=BUBBLES["-q^2 + m^2"], point=None, **keys):
    return family_problem(
        loop_momenta=["k"],
        external_momenta=["p"],
        propagators=propagators,
        scalar_products={"p^2": "s"},
        point={"s": -1, "m2": 1} | (point or {}),
        digits=DIGITS,
        **keys,
    )


def box(**keys):
    return family_problem(
        loop_momenta=["k"],
        external_momenta=["p1", "p2", "p3"],
        propagators=["k^2", "(k+p1)^2", "(k+p1+p2)^2", "(k+p1+p2+p3)^2"],
        scalar_products=LEGS,
        digits=DIGITS,
        **keys,
    )


def closed_bubble(s, m2, eps, dimension=4):
    power = 2 - mpmath.mpf(dimension) / 2 + eps
    ratio = mpmath.mpc(s, 1e-40) / (4 * m2)
    return mpmath.gamma(power) * m2**-power * mpmath.hyp2f1(power, 1, 1.5, ratio)


def rows_of(problem, axes):
    return list(scan(problem, grid(axes), workers=1, cache=False))


@pytest.mark.parametrize("signs", BUBBLES)
@pytest.mark.parametrize(
    "axes", [{"s": "-3:9:7"}, {"s": "9:-3:7"}, {"m2": "1/10:7/10:4"}, {"m2": "7/10:1/10:4"}], ids=str
)
def test_a_threshold_is_passed_on_feynmans_side(signs, axes, departures):
    for row in rows_of(bubble(BUBBLES[signs], {"s": "3/2", "eps": "1/10"}), axes):
        s, m2 = mp(row.point.get("s", "3/2")), mp(row.point.get("m2", 1))
        (value,) = row.result
        assert_encloses_complex(value, closed_bubble(s, m2, mp("1/10")), DIGITS)
        assert (value.imag is None) == (s < 4 * m2)
    assert len(departures) == 1


def test_singular_points_get_their_own_runs(departures):
    rows = rows_of(bubble(dimension=2), {"s": "0:6:7"})
    # On the threshold, Gauss's sum continues 2F1(1, 1; 3/2; 1) to -1.
    assert_encloses_complex(*rows.pop(4).result, -1, DIGITS)
    for row in rows:
        assert_encloses_complex(*row.result, closed_bubble(mp(row.point["s"]), 1, 0, 2), DIGITS)
    assert len(departures) == 1


def test_a_pole_in_eps_is_named_at_every_point(departures):
    assert all("has a pole of order 1" in row.error for row in rows_of(bubble(), {"s": "-3:-1:3"}))
    assert len(departures) == 1


def test_the_series_of_the_massless_box(departures):
    for row in rows_of(box(point={"s": -3, "t": -1}, eps_order=0, prefactor="msbar"), {"t": "-2:4:4"}):
        if row.point["t"] == "0":
            continue
        s, t = -3, mp(row.point["t"])
        first, second = (mpmath.log(mpmath.mpc(-x, -1e-40)) for x in (s, t))
        expected = {-2: 4, -1: -2 * (first + second), 0: 2 * first * second - 4 * mpmath.pi**2 / 3}
        for value in row.result:
            if value.eps_power < -2:
                assert all(0 in part for part in value.parts)
            else:
                assert_encloses_complex(value, expected[value.eps_power] / (s * t), DIGITS - 1)
    assert len(departures) == 1


def test_the_masters_are_enclosed_again_where_digits_run_out(departures, monkeypatch):
    monkeypatch.setattr(together, "_SPARE_DIGITS", -9)
    monkeypatch.setattr(network, "_DIGITS_PER_STEP", 0)
    for row in rows_of(bubble(point={"eps": "1/10"}), {"s": "-1000,-3,1/100,3,5,1000"}):
        assert_encloses_complex(*row.result, closed_bubble(mp(row.point["s"]), 1, mp("1/10")), DIGITS)
    assert len(departures) > 1


def test_each_row_of_a_small_grid_is_a_line(departures):
    rows = rows_of(bubble(point={"eps": "1/10"}), {"m2": "1,2", "s": "-3:-1:3"})
    for row, (m2, s) in zip(rows, itertools.product((1, 2), (-3, -2, -1)), strict=True):
        assert_encloses_complex(*row.result, closed_bubble(s, m2, mp("1/10")), DIGITS)
    assert len(departures) == 2


@pytest.mark.parametrize("has_plane", [True, False])
def test_a_line_without_a_side(has_plane, departures, monkeypatch):
    """F has the terms -s and -t, which move apart. Their plane leads round s = 0 and t = 0; the line alone does not."""
    monkeypatch.setattr(points, "_LEAST_POINTS_PER_FURTHER_AXIS", 0 if has_plane else 100)
    problem = box(point={"s": -3, "t": -1}, eps_order=0, prefactor="msbar")
    line = [{"s": f"-3 - ({t})", "t": t} for t in ("-5", "-4", "-5/2", "-2", "-1", "1/2", "1", "7")]
    for row in scan(problem, line, workers=1, cache=False):
        t = mp(row.point["t"])
        first, second = (mpmath.log(mpmath.mpc(-x, -1e-40)) for x in (-3 - t, t))
        expected = (2 * first * second - 4 * mpmath.pi**2 / 3) / ((-3 - t) * t)
        assert_encloses_complex(row.result["I[1,1,1,1]", 0], expected, DIGITS - 1)
    assert len(departures) == (1 if has_plane else 3)


def test_the_edges_hold_thresholds_and_pseudo_thresholds(departures, monkeypatch):
    monkeypatch.setattr(Charted, "side", lambda *_: 0)
    problem = bubble(["-k^2 + 1", "-(k+p)^2 + 4"], {"eps": "1/10"}, targets=[[1, 1]])
    row, *_ = scan(problem, [{"s": s} for s in (2, 3, 4)], proofs=True)
    (chart,) = (each.about for each in row.result.certificate.proofs[0].parts() if each.rule.name == "edges")
    singular = [u for u in range(-10, 11) if chart.is_singular([fmpq(u)])]
    assert sorted(map(abs, singular)) == [0, 1, 9]


def test_a_chosen_route_encloses_the_masters(departures):
    rows = rows_of(bubble(point={"eps": "1/10"}, route="mass"), {"s": "-3:-1:3"})
    assert ([row.result.providers["route"] for row in rows], len(departures)) == (["mass"] * 3, 1)


@pytest.mark.parametrize("place", [0, 2])
def test_a_point_next_to_a_threshold(place, departures):
    values = [str(s + 2 - place) for s in range(2, 7)]
    values[place] = "4 + 10^(-70)"
    rows = rows_of(bubble(point={"eps": "1/10"}), {"s": ",".join(values)})
    assert_encloses_complex(*rows.pop(place).result, closed_bubble(4, 1, mp("1/10")), DIGITS, known_to=12)
    for row in rows:
        assert_encloses_complex(*row.result, closed_bubble(mp(row.point["s"]), 1, mp("1/10")), DIGITS)
    assert len(departures) <= 2


def test_lines_go_on_after_refused_points(departures):
    rows = rows_of(bubble(point={"eps": "1/10"}), {"m2": "-1,1,-2,2", "s": "-3:-1:3"})
    for row in rows:
        if mp(row.point["m2"]) < 0:
            assert "negative squared mass" in row.error
        else:
            expected = closed_bubble(mp(row.point["s"]), mp(row.point["m2"]), mp("1/10"))
            assert_encloses_complex(*row.result, expected, DIGITS)
    assert len(departures) == 2


@pytest.mark.parametrize("last", [-2, -1])
def test_a_series_that_ends_among_the_poles(last, departures):
    for row in rows_of(bubble(eps_order=last), {"s": "-3:-1:3"}):
        (value,) = row.result
        assert value.eps_power == last and int(last == -1) in value.real and value.width < 1e-10


def test_random_points_in_a_plane_share_patches_and_one_certificate(departures):
    generator, problem = random.Random(1), bubble(point={"eps": "1/10"})
    shuffled = [
        {"s": f"{generator.uniform(9, 14):.4f}", "m2": f"{generator.uniform(1, 1.3):.4f}"} for _ in range(40)
    ]
    shuffled += [{"s": -2, "m2": 1}, {"s": 4, "m2": 1}]
    rows = list(scan(problem, shuffled, proofs=True, workers=1))
    assert [row.point for row in rows] == shuffled and len(departures) == 1
    checked = verify(certificate := scan_certificate(rows), problem)
    assert any(len(each.region.radii) == 2 for each in rules_of(certificate, "patch"))
    for number, point in enumerate(shuffled, 1):
        expected = closed_bubble(mp(point["s"]), mp(point["m2"]), mp("1/10"))
        assert_encloses_complex(checked[f"row {number}: I[1,1]"], expected, DIGITS, known_to=12)
    with pytest.raises(CertificateError, match="not about this problem"):
        verify(certificate, moved(problem, {"eps": "1/7"}))


def test_an_amplitude_shares_its_masters(departures):
    problem = bubble(point={"eps": "1/10"}, amplitudes={"A": "s/eps*I[1,1] + 3*I"})
    for row in rows_of(problem, {"s": "7,-2,3,11"}):
        s = mp(row.point["s"])
        assert_encloses_complex(*row.result, 10 * s * closed_bubble(s, 1, mp("1/10")) + 3j, DIGITS)
    assert len(departures) == 1
