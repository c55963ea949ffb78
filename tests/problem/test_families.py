import pytest
import sympy

from stieltjes import InputError, examples, family_problem, load_problem
from stieltjes.problem import FamilyProblem, parse_problem

TADPOLE = """
[system]
masters = ["tadpole"]
indices = [{ indices = [3], dimension = 4 }]
matrices.m2 = [["-(1+eps)/m2"]]
family = { loop_momenta = ["k"], propagators = ["-k^2 + m2"] }
[point]
m2 = 2
"""


@pytest.mark.parametrize("name", examples.names())
def test_every_example_loads(example, name):
    problem = load_problem(example(name))
    assert problem.targets
    text = example(name).read_text()
    assert isinstance(problem, FamilyProblem) == ("[family]" in text and "[amplitudes]" not in text)


def test_python_values_give_the_problem_of_the_file(example):
    k1, k2, p, s, m2 = sympy.symbols("k1 k2 p s m2")
    problem = family_problem(
        loop_momenta=[k1, k2],
        external_momenta=[p],
        propagators=[m2 - k1**2, m2 - k2**2, m2 - (p - k1 - k2) ** 2],
        scalar_products={p**2: s},
        targets=[(2, 2, 1)],
        point={s: 1, m2: 1, "eps": -0.1},
        digits=25,
    )
    assert vars(problem) == {**vars(load_problem(example("sunrise-on-shell"))), "file": None}


def test_a_family_needs_no_point(example):
    assert parse_problem(example("sunrise").read_text().partition("[point]")[0]).point == {}


@pytest.mark.parametrize("indices", ["[{ indices = [3], dimension = 4 }]", "[[3]]", "{ tadpole = [3] }"])
def test_a_system_may_name_its_family(indices):
    problem = parse_problem(TADPOLE.replace("[{ indices = [3], dimension = 4 }]", indices))
    assert (problem.targets["tadpole"].indices, problem.targets["tadpole"].dimension) == ((3,), 4)
    assert problem.equations.masters == ("tadpole",)


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("[point]", "known.tadpole = 1\n[point]", "system.known"),
        ("indices = [{", "indices = [[1], {", "system.indices"),
        ("[3]", "[3, 1, 1]", "system.indices"),
        ("propagators", "propagator", "system.family.propagator"),
    ],
)
def test_faults_name_their_key(old, new, key):
    with pytest.raises(InputError) as caught:
        parse_problem(TADPOLE.replace(old, new))
    assert caught.value.key.startswith(key)
