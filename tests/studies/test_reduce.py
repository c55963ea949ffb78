import pytest

from stieltjes import InputError, evaluate, load_problem
from stieltjes.problem import parse_problem
from stieltjes.studies import reduce

BOX_BASIS = """
[system]
masters = ["g1", "g2", "g3", "g4", "g5", "g6"]
indices = [
  { indices = [1, 1, 1, 1], dimension = 6 }, [1, 1, 1, 0], [1, 1, 0, 1],
  { indices = [1, 0, 1, 0], dimension = 2 }, { indices = [0, 1, 0, 1], dimension = 2 }, [3, 0, 0, 0],
]
[system.family]
loop_momenta = ["k"]
external_momenta = ["p1", "p2", "p3"]
propagators = ["m2 - k^2", "m2 - (k+p1)^2", "m2 - (k+p1+p2)^2", "m2 - (k+p1+p2+p3)^2"]
scalar_products = { "p1^2" = 0, "p2^2" = 0, "p3^2" = 0, "p1*p2" = "s/2", "p2*p3" = "t/2", "p1*p3" = "-(s+t)/2" }
"""


def texts(equations):
    ring = equations.ring.__class__(("s", "t", "m2", "eps"))
    return {
        name: [[ring.convert(entry) for entry in row] for row in rows]
        for name, rows in equations.matrices.items()
    }


def test_the_derived_equations_of_the_box_are_those_of_its_system(example):
    assert texts(reduce(parse_problem(BOX_BASIS)).equations) == texts(
        load_problem(example("box-system")).equations
    )


@pytest.mark.parametrize("name", ["box-family", "sunrise", "sunrise-laurent"])
def test_run_accepts_what_reduce_writes(name, cli, example, check_expected, tmp_path):
    assert cli("reduce", example(name), "--out", tmp_path / "system.toml").status == 0
    check_expected(cli("run", tmp_path / "system.toml", "--json").json, example(name), digits=16)


def test_some_symbols_may_take_their_values(example, check_expected):
    reduced = reduce(load_problem(example("sunrise")), ["s"])
    assert list(reduced.equations.matrices) == ["s"]
    check_expected(evaluate(parse_problem(reduced.to_toml())), example("sunrise"), digits=25)


def test_the_mathematica_form_reads_back(tmp_path):
    reduced = reduce(parse_problem(BOX_BASIS))
    (tmp_path / "box.m").write_text(reduced.to_mathematica())
    text = BOX_BASIS.replace("[system]", '[system]\nmatrices = "box.m"')
    assert texts(parse_problem(text, file=tmp_path / "box.toml").equations) == texts(reduced.equations)


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('"(-eps + 2)/(m2)"', '"(eps + 2)/(m2)"', "system.matrices"),
        ('{ M6 = "1" }', '{ M6 = "-1" }', "system.reductions"),
        ('["-(k1)^2 + m2"', '["k1^2 - m2"', "system.matrices"),
    ],
)
def test_equations_that_are_not_the_familys_are_refused(old, new, key, example):
    text = reduce(load_problem(example("box-family"))).to_toml()
    assert old in text
    with pytest.raises(InputError) as caught:
        evaluate(parse_problem(text.replace(old, new)))
    assert caught.value.key.startswith(key)


@pytest.mark.parametrize(
    ("new", "cause"),
    [("[0, 1, 1, 1]", "short of a basis|combination of the masters"), ("[0, 0, 0, 0]", "vanishes")],
)
def test_masters_that_are_no_basis_are_refused(new, cause):
    with pytest.raises(InputError, match=cause):
        reduce(parse_problem(BOX_BASIS.replace("[3, 0, 0, 0]", new)))
