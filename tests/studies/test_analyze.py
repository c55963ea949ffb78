from collections import Counter
from fractions import Fraction

import mpmath
import pytest
import sympy
from graphs import banana

from stieltjes import InputError, load_problem
from stieltjes.studies import analyze
from stieltjes_core.family import sectors_of


def rays(texts):
    """Linear forms up to a positive factor."""
    return {sympy.sympify(text).as_content_primitive()[1] for text in texts}


def conditions(analysis):
    return {threshold.condition for threshold in analysis.thresholds}


def test_the_hexa_box_has_five_adapted_variables(example):
    region = analyze(load_problem(example("hexa-box")), [2]).region
    assert rays(region.variables) == rays(["y34", "y45", "y51", "y12 - y34 - y45", "y23 - y45 - y51"])


def test_the_double_pentagon_has_no_region(cli, example):
    region = cli("analyze", example("double-pentagon"), "--json").json["region"]
    assert region["status"] == "none"
    assert "there is no Euclidean region" in region["message"]


def test_coefficients_find_no_region_for_the_bhabha_box(example):
    region = analyze(load_problem(example("bhabha")), certifier="coefficients").region
    assert region.status == "unknown"
    assert rays(region.degenerate) == rays(["y12", "y13", "-y12 - y13"])


@pytest.mark.slow
def test_squares_find_the_cone_of_the_bhabha_box(example):
    region = analyze(load_problem(example("bhabha")), [2]).region
    assert region.certifiers == ("sos",)
    for m2, y12, y13 in ((1, -1, -1), (1, 1, -1), (1, -1, 1)):
        assert all(form.subs({"m2": m2, "y12": y12, "y13": y13}) >= 0 for form in rays(region.variables))


def test_the_box(example):
    problem = load_problem(example("box-family"))
    analysis = analyze(problem)
    assert conditions(analysis) == {"s < 4", "t < 4", "m2 > 0"}
    sectors = sectors_of(problem.family)
    found = {
        (image, each.integral.dimension)
        for each in analysis.integrals
        for sector in sectors.below([frozenset(range(4))])
        if sectors.equal(sector, each.integral.sector)
        for image in sectors.images(each.integral.indices, sector)
    }
    basis = {
        (1, 1, 1, 1): 6,
        (1, 1, 1, 0): 4,
        (1, 1, 0, 1): 4,
        (1, 0, 1, 0): 2,
        (0, 1, 0, 1): 2,
        (3, 0, 0, 0): 4,
    }
    assert found >= set(basis.items())


@pytest.mark.parametrize(("certifier", "threshold"), [("coefficients", 2), ("routing", 4), ("sos", 4)])
def test_each_certifier_proves_its_threshold_of_the_box(certifier, threshold, example):
    assert f"s < {threshold}" in conditions(
        analyze(load_problem(example("box-family")), [2], certifier=certifier)
    )


def test_polya_comes_between():
    (threshold, _) = analyze(banana((1, 1), -1), [2], certifier="polya").thresholds
    assert 3 < threshold.reach < 5


def test_the_ladder(example):
    analysis = analyze(load_problem(example("ladder")), [6])
    assert conditions(analysis) >= {"x < 4", "z > 0"}
    assert max(analysis.thresholds[0].sectors.values()) > analysis.thresholds[0].reach
    sizes = Counter(len(each.integral.sector) for each in analysis.integrals)
    assert (sizes.total(), sizes.total() - sizes[4]) == (159, 149)
    assert {each.eps_range for each in analysis.integrals} == {(Fraction(-1, 3), None)}


def test_the_sunrise_has_its_lightest_cut(example):
    threshold = analyze(load_problem(example("sunrise"))).thresholds[-1]
    exact = (1 + mpmath.sqrt(2) + mpmath.sqrt(3)) ** 2
    assert 0 < exact - float(threshold.reach - 2) < 1e-4
    assert "(sqrt(ma) + sqrt(mb) + sqrt(mc))^2" in threshold.remark


def test_a_point_outside_names_its_threshold(cli, example):
    assert (
        "past the threshold in -s, at s = 4" in cli("analyze", example("box-family"), "--set", "s=5").stdout
    )
    assert cli("analyze", example("box-family"), "--set", "s=3.9", "--json").json["remark"] == ""


def test_a_divergent_target_names_its_subgraph():
    targets = analyze(banana((1, 0, 1), -1, targets=[[1, 3, 1], [3, 2, 3], [2, 1, 2]])).targets
    assert [each.obstacle for each in targets.values()] == [
        "the subgraph of lines {2} diverges in the infrared",
        "the subgraph of lines {2} diverges in the infrared",
        None,
    ]
    (target,) = analyze(banana((1, 1, 1), -1, targets=[[1, 1, 4]])).targets.values()
    assert target.obstacle == "the subgraph of lines {1, 2} diverges in the ultraviolet"
    assert target.eps_range == (0, None)


def test_larger_exponents_give_more_integrals():
    found = analyze(banana((1, 1), -1), [4], max_exponent=2).integrals
    assert sorted(sorted(each.integral.indices) for each in found) == [[0, 3], [0, 4], [1, 2], [1, 3], [2, 2]]


@pytest.mark.parametrize("name", ["sunrise", "kite"])
def test_the_graph_is_drawn(name, cli, example, tmp_path):
    assert cli("analyze", example(name), "--plot", tmp_path / "graph.svg").status == 0
    assert "a3: m" in (tmp_path / "graph.svg").read_text()


def test_a_system_has_nothing_to_analyze(example):
    with pytest.raises(InputError, match="needs a family"):
        analyze(load_problem(example("log2")))
