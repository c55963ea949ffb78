import random

import networkx
import pytest
from flint import fmpq
from graphs import KITE, lines

from stieltjes import InputError, evaluate, family_problem
from stieltjes.problem import from_edges, from_propagators
from stieltjes.problem.realise import realise
from stieltjes_core.family import on_sector, symanzik
from stieltjes_core.family.symanzik import symanzik_by_forests
from stieltjes_core.reduction.gamma import gamma_value

PRODUCTS = {"p^2": "a", "q^2": "b", "p*q": "c"}


def random_family(seed):
    """A ring with chords, which may be parallel edges or self-loops."""
    generator = random.Random(seed)
    size = generator.randint(2, 5)
    ends = [(vertex, (vertex + 1) % size) for vertex in range(size)]
    ends += [(generator.randrange(size), generator.randrange(size)) for _ in range(generator.randint(0, 3))]
    legs = [[generator.randrange(size), momentum] for momentum in ("p", "q", "-p-q")]
    return from_edges([[a, b, generator.choice(["0", "m", "n"])] for a, b in ends], legs, PRODUCTS)


def assert_same_polynomials(family, graph):
    ours, theirs = symanzik(family), symanzik_by_forests(family, graph)
    sector = frozenset(range(family.lines))
    assert on_sector(ours.u, sector) == theirs.u
    assert {pair: on_sector(part, sector) for pair, part in ours.products.items()} == theirs.products


@pytest.mark.parametrize("seed", range(40))
def test_determinants_and_forests_agree(seed):
    family = random_family(seed)
    assert_same_polynomials(family, family.graph)


@pytest.mark.parametrize("seed", range(40))
def test_the_graph_is_found_again_from_the_propagators(seed):
    family = random_family(seed)
    assert_same_polynomials(family, realise(family, range(family.lines)))


def test_a_networkx_graph_is_its_edges():
    graph = networkx.MultiGraph()
    graph.add_edges_from([(1, 2, {"m2": "m"}), (1, 2, {}), (2, 2, {"m2": 3})])
    legs = [[1, "p"], [2, "-p"]]
    assert from_edges(graph, legs, {"p^2": "s"}) == from_edges(
        [[1, 2, "m"], [1, 2, 0], [2, 2, 3]], legs, {"p^2": "s"}
    )
    problem = family_problem(edges=graph, legs=legs, scalar_products={"p^2": "s"})
    assert problem.family == from_edges(graph, legs, {"p^2": "s"})


def test_either_sign_gives_the_same_polynomials():
    families = [
        from_propagators(["k"], ["p"], propagators, {"p^2": "s"})
        for propagators in (["m - k^2", "m - (k+p)^2"], ["k^2 - m", "k.k + 2*k.p + s - m"])
    ]
    first, second = (symanzik(family).f({"m": fmpq(2), "s": fmpq(3)}) for family in families)
    assert first == second
    assert [family.sign((2, 1)) for family in families] == [1, -1]


KITE_KEYS = {"edges": lines(KITE, [1] * 5), "legs": [[1, "p"], [4, "-p"]], "scalar_products": {"p^2": -1}}
BUBBLE_KEYS = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": -1}}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {**KITE_KEYS, "edges": [[1, 4, 1], [1, 4, 1], [5, 6, 1], [5, 6, 1]]},
            r"not connected.*\{1, 4\} and \{5, 6\}",
        ),
        ({**KITE_KEYS, "legs": [[1, "p"], [4, "p"]]}, r"sum to 2\*p, not to zero"),
        ({**KITE_KEYS, "scalar_products": {}}, r"missing: give p\*p"),
        ({**KITE_KEYS, "scalar_products": {"p^2": 1, "(2*p)^2": 3}}, "contradict each other"),
        ({**KITE_KEYS, "edges": lines(KITE, [1, 1, -1, 1, 1])}, "line 3 has the negative squared mass"),
        ({**KITE_KEYS, "edges": lines(KITE, ["m"] * 5), "point": {"m": -2}}, "negative squared mass -2"),
        ({**KITE_KEYS, "edges": lines(KITE, ["m"] * 5)}, "'m' has no value"),
        ({**BUBBLE_KEYS, "propagators": ["1 - k^2", "2*k*p + 1"]}, "must be time-like"),
        ({**BUBBLE_KEYS, "propagators": ["1 - k^2", "1 - (k+q)^2"]}, "not a scalar"),
    ],
)
def test_bad_families_name_the_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(family_problem(**keys))


def test_gamma_functions_are_found_only_where_they_hold():
    family = from_propagators(["k", "l"], ["p"], ["m - k^2", "-l^2", "-(k+l+p)^2"], {"p^2": "s"})
    assert gamma_value(family, (1, 1, 1, 0, 0)) is None
    tadpole = gamma_value(from_propagators(["k"], [], ["k^2 - m"]), (3,))
    assert tadpole.text({"m": fmpq(2)}, 4, fmpq(1, 10)) == "-gamma(11/10) * gamma(3)^(-1) * (2)^(-11/10)"
