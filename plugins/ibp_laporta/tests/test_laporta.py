import itertools
import math
import operator
import random
import signal
import subprocess
import sys

import numpy
import pytest
from flint import fmpz
from graphs import KITE, lines, two_point
from stieltjes_ibp_laporta import (
    _kernel,
    coefficients,
    exact,
    lifting,
    modular,
    reconstruction,
    recording,
    reducer,
    templates,
)

from benchmarks.references import PROBLEMS
from stieltjes import InputError, evaluate, load_problem
from stieltjes.problem import from_edges
from stieltjes.studies import reduce
from stieltjes.testing import IbpReducerSuite
from stieltjes_core.algebra import Ring
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import ReductionRequest, coefficient_ring, ibp_identities


class TestConformance(IbpReducerSuite):
    name = "laporta"


def reduced(family, integrals):
    context = Context()
    return context.provider(IbpReducer).reduce(ReductionRequest(family, tuple(integrals)), context)


def two_legs(ends, masses):
    return from_edges(lines(ends, masses), [[1, "p"], [max(map(max, ends)), "-p"]], {"p^2": "s"})


@pytest.mark.parametrize(
    ("ends", "masses", "count"),
    [
        ([(1, 2)] * 3, "mmm", 3),
        ([(1, 2)] * 3, "abc", 7),
        ([(1, 2)] * 4, "mmmm", 4),
        ([(1, 2)] * 4, "abce", 15),
        (KITE, "00000", 2),
        (KITE, "m0m0m", 8),
    ],
)
def test_the_numbers_of_masters_are_the_known_ones(ends, masses, count):
    family = two_legs(ends, masses)
    padding = [0] * (len(family.denominators) - len(ends))
    integrals = [
        (*powers, *padding)
        for powers in itertools.product((1, 2, 3), repeat=len(ends))
        if sum(powers) <= len(ends) + 3
    ]
    assert len(reduced(family, integrals).masters) == count


@pytest.mark.parametrize("seed", range(6))
def test_identities_at_other_seeds_reduce_to_zero(seed):
    generator = random.Random(seed)
    family = two_legs(KITE, [generator.choice(["0", "m", "n"]) for _ in KITE])
    forms = [each.at(tuple(generator.randint(-1, 3) for _ in KITE)) for each in ibp_identities(family)]
    integrals = [(1, 1, 1, 1, 1), *(indices for form in forms for indices in form)]
    _, rows = reduced(family, integrals).sample(forms)
    assert rows and not any(map(any, rows))


@pytest.mark.parametrize("module", [templates, recording, reconstruction], ids=lambda module: module.__name__)
@pytest.mark.parametrize("prime", [1009, 10007])
def test_an_unlucky_prime_is_retried(module, prime, monkeypatch, example, check_expected):
    """A small prime divides some coefficient or pivot, as a large one might by chance."""
    small = iter([prime])
    monkeypatch.setattr(
        module, "random_prime", lambda *given: next(small, None) or modular.random_prime(*given)
    )
    check_expected(
        evaluate(load_problem(example("sunrise")), cache=False, workers=1), example("sunrise"), digits=25
    )
    assert next(small, None) is None


@pytest.mark.parametrize("masses", ["mmm", "0mn", ("1", "2", "10000000019/3")], ids=str)
def test_denominators_first_give_the_same_entries(masses, empty_cache, monkeypatch):
    """Some factors mix the symbols, and those are left to the reconstruction. The second answer is from the cache."""
    family = two_legs([(1, 2)] * 3, masses)
    ring, integrals = (
        coefficient_ring(family),
        [(3, 1, 2, 0, 0), (1, 1, 1, -2, 0), (2, 2, 2, 0, 0), (1, 0, 0, 0, 0)],
    )
    question = (
        [{each: ring.number(1)} for each in integrals],
        {name: ring.symbol(name) for name in ring.names},
        ring,
    )
    monkeypatch.setattr(coefficients, "_WORTH_KEEPING", math.inf)
    monkeypatch.setattr(coefficients, "_WORTH_DENOMINATORS", math.inf)
    expected = reduced(family, integrals).express(*question)
    monkeypatch.setattr(coefficients, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(coefficients, "_WORTH_DENOMINATORS", 0)
    assert reduced(family, integrals).express(*question) == expected
    assert list((empty_cache / "denominators").iterdir())
    monkeypatch.delattr(coefficients, "reconstruct")
    assert reduced(family, integrals).express(*question) == expected


def test_the_seeds_do_not_grow_as_lines_are_lost():
    family = load_problem(PROBLEMS / "main/massless-double-box.toml").family
    derivation = reducer.derive(ReductionRequest(family, ((1, 1, 1, 1, 1, 1, 1, -2, 0),)), Context())
    seeds = [seed for step in derivation.steps for _, seed in step.equations]
    assert max(sum(index - 1 for index in seed if index > 0) for seed in seeds) <= 3


def test_more_digits_do_not_reduce_again(empty_cache, monkeypatch, example, check_expected):
    problem = load_problem(example("sunrise"))
    evaluate(problem, digits=10)
    with monkeypatch.context() as patch:
        patch.setattr(reducer, "select", None)
        check_expected(evaluate(problem), example("sunrise"), digits=25)
    entries = list((empty_cache / "reductions").iterdir())
    assert entries
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:-9])
    check_expected(evaluate(problem), example("sunrise"), digits=25)


def test_one_worker_and_two_give_the_same_equations(example):
    first, second = (reduce(load_problem(example("kite")), workers=count, cache=False) for count in (1, 2))
    assert first.to_toml() == second.to_toml()


@pytest.mark.parametrize(
    ("option", "cause"), [("max_equations", "equations"), ("max_values", "values for each prime")]
)
def test_the_limits_are_options(option, cause):
    with pytest.raises(InputError, match=f"{cause}.*options.laporta.{option}"):
        evaluate(two_point(KITE, [1] * 5, -1), cache=False, options={"laporta": {option: 10}})


HUGE = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from stieltjes.problem import from_edges
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import ReductionRequest
family = from_edges([[1, 2, f"m{n}"] for n in range(5)], [[1, "p"], [2, "-p"]], {"p^2": "s"})
context = Context(progress=lambda message: print(message, flush=True))
context.provider(IbpReducer).reduce(ReductionRequest(family, ((9, 3, 2, 2, 2, -3, *[0] * 8),)), context)
"""


def test_ctrl_c_stops_the_kernel():
    """Left alone, this reduction would take many minutes."""
    with subprocess.Popen(
        [sys.executable, "-c", HUGE], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            assert b"sectors" in process.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.parametrize("count", [1, 2, 16, 17, 40])
def test_residues_combine_to_the_least_integers(count):
    generator = random.Random(count)
    primes = [modular.random_prime(generator) for _ in range(count)]
    moduli, scale = lifting.Moduli(primes), 7
    limit = int(moduli.product) // 2**10
    integers = [0, 1, -1, limit, -limit, *(generator.randrange(-limit, limit) for _ in range(20))]
    residues = [[each * pow(scale, -1, prime) % prime for each in integers] for prime in primes]
    words, bits = moduli.combine(modular.array(residues), fmpz(scale))
    assert modular.integers(words) == integers
    assert modular.remainders(words, primes[0]).tolist() == [each % primes[0] for each in integers]
    assert bits.tolist() == [max(each, ~each).bit_length() for each in integers]


@pytest.mark.parametrize("bits", [50, 60])
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 45, 17), (20, 21, 32)], ids=str)
def test_matrices_multiply_as_integers_do(bits, shape):
    generator, (height, inner, width) = random.Random(bits), shape
    prime = modular.random_prime(generator, bits)
    left, right = (
        [[generator.choice([prime - 1, generator.randrange(prime)]) for _ in range(n)] for _ in range(m)]
        for m, n in ((height, inner), (inner, width))
    )
    expected = [
        [sum(map(operator.mul, row, column)) % prime for column in zip(*right, strict=True)] for row in left
    ]
    assert modular.matrix_product(modular.array(left), modular.array(right), prime).tolist() == expected


@pytest.mark.parametrize("prime", [2**50 - 27, 2**49 + 69, 2**60 - 93, 101])
def test_the_largest_products_add_up_exactly(prime):
    """Residues next to p / 2 are the largest that the vector unit holds."""
    edge = [prime // 2, prime // 2 + 1, prime // 2 - 1, 1, prime - 1]
    for inner in (0, 6, 7, 8, 15, 100):
        left, right = [[each] * inner for each in edge], numpy.tile(modular.array(edge), (inner, 1))
        expected = [[a * b * inner % prime for b in edge] for a in edge]
        assert modular.matrix_product(modular.array(left), right, prime).tolist() == expected


@pytest.mark.parametrize("bits", [50, 60])
@pytest.mark.parametrize("count", [1, 4, 5, 37])
def test_a_tape_is_replayed_as_integers_would_be(bits, count):
    generator = random.Random(bits + count)
    recorded, prime = modular.random_prime(generator, 60), modular.random_prime(generator, bits)
    tape, points = (
        _kernel.Tape(recorded),
        [modular.random_residues(generator, prime, 3) for _ in range(count)],
    )
    values = {tape.input(generator.randrange(recorded)): column for column in zip(*points, strict=True)}
    values[tape.constant(-(2**59))] = [-(2**59) % prime] * count
    for _ in range(40):
        pairs = [tuple(generator.choices(list(values), k=2)) for _ in range(generator.randint(1, 30))]
        total = [sum(values[a][k] * values[b][k] for a, b in pairs) % prime for k in range(count)]
        values[step := tape.sum(pairs)] = total
        values[tape.inverse(step)] = [pow(each, -1, prime) for each in total]
    results = numpy.empty((count, len(values)), numpy.uint64)
    assert _kernel.Program(tape, list(values)).run(prime, modular.array(points), results)
    assert results.T.tolist() == list(map(list, values.values()))


@pytest.mark.parametrize("absent", [3, 33, 51])
def test_a_sector_tells_all_its_numerators_apart(absent):
    """Six loops and seven legs have 57 denominators."""
    system = _kernel.SectorSystem(6 + absent, range(6), [], [], [1], 2**50 - 27, True, [])
    integrals = [
        [1] * 6 + [-chosen.count(line) for line in range(absent)]
        for rank in (1, 2)
        for chosen in itertools.combinations_with_replacement(range(absent), rank)
    ]
    assert sorted(system.remainder([(each, 1) for each in integrals])) == sorted(map(tuple, integrals))
    with pytest.raises(OverflowError):
        system.remainder([([1] * 6 + [-500] * absent, 1)])


def test_both_versions_of_cached_rows_are_read():
    """The row (3 - 2^70 s) / s of the master at place 4."""
    ring = Ring(("s",))
    first = b'[[[4],[[[[1],"1"]],[[[0],"3"],[[1],"-1180591620717411303424"]]]]]'
    row = exact.ExactRow(numpy.array([1, 2, 3]), modular.array([[1, 0], [3, 0], [0, 2**64 - 64]]))
    second = exact.ExactRows([(0,), (1,)], [[4]], [row]).to_bytes()
    s = ring.context.gen(0)
    assert exact.read_rows(first, ring) == exact.read_rows(second, ring) == [(s, {4: 3 - 2**70 * s})]


@pytest.mark.parametrize(("count", "bits"), [(20, 100), (40, 1200)])
def test_a_row_is_lifted_whose_coefficients_each_lack_another_factor(count, bits):
    """Any few of them share most of the scale, which must still be found whole."""
    generator = random.Random(count)
    lacking = [p for p in range(3, 200) if fmpz(p).is_prime()]
    scale = math.prod(lacking)
    row = [scale * (generator.getrandbits(bits) | 1) for _ in range(500)]
    row[0] = scale
    for factor, place in zip(lacking, generator.sample(range(1, 500), len(lacking)), strict=True):
        row[place] = scale // factor * (factor * generator.getrandbits(bits) + 1)
    primes = [modular.random_prime(generator) for _ in range(count)]
    tables = [modular.array([[each % prime] for each in row]) for prime in primes]
    lift = lifting.RowLift(tables[0], 4)
    for table, prime in zip(tables, primes, strict=True):
        lift.add(table, prime)
    assert modular.integers(lift.candidate(lifting.Moduli(primes))) == row
