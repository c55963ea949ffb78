import gzip
import random

import pytest
from graphs import bubble
from hypothesis import given, settings
from hypothesis import strategies as st
from references import assert_encloses, many_digits  # noqa: F401
from stieltjes_ibp_fire import tables as fire
from stieltjes_ibp_kira import exports as kira
from written_tables import fire_rules, fire_tables, kira_file, kira_form, kira_math, request_for

from stieltjes import InputError, evaluate, load_problem
from stieltjes.formats.tables import Conventions
from stieltjes.formats.tables.lookup import Lookup
from stieltjes.problem import from_propagators
from stieltjes_core.algebra import Ring
from stieltjes_core.framework import Context, DeSource
from stieltjes_core.system import EquationRequest

RING = Ring(("x", "eps"))
MATRIX = [["0", "0"], ["1/x", "2*eps/(1-x)"]]


def load(path, symbols=("x",), key=""):
    context, request = Context(), EquationRequest(("f", "g"), {key: str(path)}, symbols, 4)
    return context.provider(DeSource, "mathematica").load(request, context)


def assert_is_the_matrix(equations):
    assert equations.matrices == {"x": tuple(tuple(map(equations.ring.convert, row)) for row in MATRIX)}


@pytest.mark.parametrize(
    "text",
    [
        "{{0, 0}, {1/x, 2*eps/(1 - x)}}",
        '(* a (* nested *) comment *)\nPrint["hello"];\nA = {{{0, 0}, {x^(-1), 2 \\[Epsilon] /\n (1 - x)}}};',
        "{{0, 0}, {10\\\n00/1000/x, (d - 4)/(x - 1)}}",
        "<|x -> {{0, 0}, {1/x, 2 ep/(1 - x)}}|>",
        "SparseArray[{{2, 1} -> 1/x, {2, 2} -> 2 eps/(1 - x)}, {2, 2}]",
        "SparseArray[Automatic, {2, 2}, 0, {1, {{0, 0, 2}, {{1}, {2}}}, {1/x, 2 eps/(1 - x)}}]",
        "{{j[fam, 1, 0], j[fam, 1, 1]}, {x}, {{{0, 0}, {1/x, 2*eps/(1 - x)}}}}",
        "{Derivative[1][f][x] == 0, Derivative[1][g][x] == f[x]/x + 2 eps g[x]/(1 - x)}",
        "0\t0\n1/x\t(4-d)/(1-x)\n",
        "List[List[0, 0],\n\tList[Power[x, -1], Times[Rational[-4, 2], eps, Power[Plus[-1, x], -1]]]]",
        "Association[Rule[x, List[List[0, 0], List[Divide[1, x], 2 eps/Subtract[1, x]]]]]",
    ],
)
def test_layouts_of_a_file(text, tmp_path):
    for content in (text.encode(), gzip.compress(text.replace("\n", "\r\n").encode("utf-8-sig"))):
        (tmp_path / "matrix").write_bytes(content)
        assert_is_the_matrix(load(tmp_path / "matrix"))


@pytest.mark.parametrize(
    "files",
    [
        {"dx_0.m": "{{0, 0}, {1/x, 0}}", "dx_1.m": "{{0, 0}, {0, 2/(1 - x)}}"},
        {"dx_0.m": "{{0, 0}, {1/x, 0}}", "d_1.m": "{{0, 0}, {0, -2 Log[1 - x]}}"},
        {"vars.txt": "x\n", "0.txt": "0\t0\n1/x\t(4-d)/(1-x)\n"},
    ],
)
def test_layouts_of_a_folder(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert_is_the_matrix(load(tmp_path))


@pytest.mark.parametrize("name", ["gamma", "beta", "zeta", "S", "N", "lambda"])
def test_names_of_functions_are_ordinary_variables(name, tmp_path):
    (tmp_path / "matrix").write_text(f"{{{{0, 0}}, {{1/{name}, {name} (1 + {name})}}}}")
    equations = load(tmp_path / "matrix", (name,))
    symbol = equations.ring.symbol(name)
    assert equations.matrices[name][1] == (symbol**-1, symbol + symbol**2)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("Sqrt[x]", r"row 2, column 2: Sqrt\[x\] is not a rational"),
        ("psi[1][x]", r"psi\[1\]\[x\] is not a rational"),
        ("I x", "imaginary unit"),
        ("0.3333333333333333333333`22. x", "rounded number"),
        ("y", "'y' has no value"),
        ("x +* 2", "line 2, column"),
        ('Run["x"]', "is not a rational"),
    ],
)
def test_other_entries_are_refused_by_name(entry, cause, tmp_path):
    (tmp_path / "matrix").write_text(f"{{{{0, 0}},\n{{1, {entry}}}}}")
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "matrix")


def test_a_system_that_names_its_family_assumes_no_threshold(tmp_path):
    (tmp_path / "ds.m").write_text("{{0, 0}, {(d - 2)/(s (s - 4)), (2 - d/2)/(4 - s) - 2/(s (4 - s))}}")
    text = """
        [system]
        masters = ["tadpole", "bubble"]
        indices = [[1, 0], [1, 1]]
        matrices.s = "ds.m"
        [system.family]
        edges = [[1, 2, 1], [1, 2, 1]]
        legs = [[1, "p"], [2, "-p"]]
        scalar_products = { "p^2" = "s" }
        [point]
        s = -1
        eps = 0.1
    """
    (tmp_path / "bubble.toml").write_text(text)
    result = evaluate(load_problem(tmp_path / "bubble.toml"))
    assert_encloses(result["bubble"].real, bubble(1, 1, -1, "19/5"), 16, known_to=28)
    assert ["below 1e-35" in sentence for sentence in result.assumptions] == [True]
    (tmp_path / "ds.m").write_text((tmp_path / "ds.m").read_text().replace("d - 2", "2 - d"))
    with pytest.raises(InputError, match="the row of bubble does not hold"):
        evaluate(load_problem(tmp_path / "bubble.toml"))


polynomials = st.lists(
    st.tuples(st.integers(-(10**30), 10**30), st.integers(0, 4), st.integers(0, 4)), max_size=4
).map(
    lambda terms: sum(
        (c * RING.symbol("x") ** a * RING.symbol("eps") ** b for c, a, b in terms), RING.number(0)
    )
)
functions = st.tuples(polynomials, polynomials.filter(bool)).map(lambda pair: pair[0] / pair[1])


@settings(max_examples=40)
@given(st.lists(functions, min_size=4, max_size=4))
def test_a_matrix_comes_back_as_it_was_written(tmp_path_factory, entries):
    path = tmp_path_factory.mktemp("round-trip") / "matrix"
    path.write_text("{{%s, %s},\n{%s, %s}}" % tuple(entries))  # noqa: UP031
    assert [entry for row in load(path, key="x").matrices["x"] for entry in row] == entries


FAMILY = from_propagators(["k"], ["p"], ["x - k^2", "x - (k+p)^2"], {"p^2": "x"})
TABLES = [(kira_math, kira), (kira_file, kira), (kira_form, kira), (fire_tables, fire), (fire_rules, fire)]


def read_rule(path, module):
    lookup = Lookup([module.open_table(path)], request_for(FAMILY, []), Conventions(dimension="eps"))
    return lookup.reduce([(2, 1)])[2, 1]


def rules_with(first, second):
    return {(2, 1): {(1, 0): str(first), (1, 1): str(second)}, (1, 0): {(1, 0): "1"}, (1, 1): {(1, 1): "1"}}


@pytest.mark.parametrize(("write", "module"), TABLES)
@settings(max_examples=15)
@given(first=functions.filter(bool), second=functions.filter(bool))
def test_a_rule_comes_back_as_it_was_written(write, module, tmp_path_factory, first, second):
    path = tmp_path_factory.mktemp("round-trip") / "table"
    path.write_text(write(rules_with(first, second)))
    found = read_rule(path, module)
    assert [RING.convert(str(found[master]).replace("_d", "eps")) for master in ((1, 0), (1, 1))] == [
        first,
        second,
    ]


def mutants(text, seed):
    generator = random.Random(seed)
    for _ in range(300):
        start = generator.randrange(len(text))
        inserted = generator.choice(["", "", *'{}[]()",;*/^-0 \n\\`.x', "(*", "->", "^9999999", "\0", "é"])
        yield text[:start] + inserted + text[start + generator.choice([0, 1, 1, 2, 1000]) :]


def count_refusals(texts, path, read):
    """Any error other than a refusal fails the test."""
    refused = 0
    for text in texts:
        path.write_text(text)
        try:
            read(path)
        except InputError:
            refused += 1
    return refused


@pytest.mark.parametrize(("write", "module"), TABLES)
def test_a_mutated_table_is_read_or_refused(write, module, tmp_path):
    texts = mutants(write(rules_with("(eps-2)/(3*x^2)", "(3-eps)/(x+1)")), write.__name__)
    assert count_refusals(texts, tmp_path / "table", lambda path: read_rule(path, module)) > 100


@pytest.mark.parametrize(
    "text",
    [
        "A = <|x -> {{0, 0}, {x^(-1), 2 \\[Epsilon]/(1 - x)}}|>;",
        "SparseArray[Automatic, {2, 2}, 0, {1, {{0, 0, 2}, {{1}, {2}}}, {1/x, x}}]",
        "SparseArray[{{2, 1} -> 1/x, {_, _} -> 0}]",
        "{Derivative[1][f][x] == 0, Derivative[1][g][x] == f[x]/x}",
    ],
)
def test_a_mutated_matrix_is_read_or_refused(text, tmp_path):
    assert count_refusals(mutants(text, text), tmp_path / "matrix", load) > 100


@pytest.mark.parametrize("root", ["sqrt(x)", "Sqrt[x]", "1/Sqrt(1 - x)"])
def test_a_square_root_is_named(root, tmp_path):
    (tmp_path / "matrix").write_text(f"{{{{0, 0}}, {{{root}, 0}}}}")
    with pytest.raises(InputError, match=r"row 2, column 1.*square root"):
        load(tmp_path / "matrix")
