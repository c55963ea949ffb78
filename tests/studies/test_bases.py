"""Equations in a basis of amplitudes, held against the derivatives of independent values; and files for DiffExp."""

import re
import tomllib
from types import SimpleNamespace

import mpmath
import pytest
from references import assert_encloses, mp

from stieltjes import InputError, evaluate, family_problem
from stieltjes.problem import parse_problem
from stieltjes.studies import reduce
from stieltjes_core.algebra.expression import parse, parse_mathematica

BUBBLE = {
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "propagators": ["m2 - k^2", "m2 - (k+p)^2"],
    "scalar_products": {"p^2": "s"},
    "point": {"s": -1, "m2": 2, "r": "sqrt(s*(s-4*m2))", "mu2": 3},
    "workers": 1,
}
CANONICAL = {"f": "eps*I[2,0]", "g": "eps*r*I[2,1]"}


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(30):
        yield


def bubble(dots, s, m2, eps, dimension=4):
    """I[1 + dots, 1] at one loop, by its Feynman parameter."""
    power = 2 + dots - dimension // 2 + eps
    total = mpmath.quad(lambda x: x**dots * (m2 - s * x * (1 - x)) ** -power, [0, 1], method="gauss-legendre")
    return mpmath.gamma(power) * total


def value_at(expression, point):
    """Of Mathematica's lists and roots."""

    def special(node):
        if isinstance(node, str):
            return parse(node).evaluate(numbers)
        arguments = [value_at(each, point) for each in node.arguments]
        return {"List": list, "Sqrt": lambda each: mpmath.sqrt(*each)}[node.head](arguments)

    numbers = SimpleNamespace(
        number=lambda q: mp(str(q)), symbol=point.get, divide=mpmath.fdiv, power=mpmath.power
    )
    return expression.evaluate(numbers, special)


def matrix_at(text, **point):
    return mpmath.matrix(value_at(parse_mathematica(text)[0], point))


def boundary(folder, key):
    text = re.search(rf'"{key}" -> (\{{.*?\}})(,\n "|\n\|>)', (folder / "boundary.m").read_text(), re.DOTALL)[
        1
    ]
    text = re.sub(r"\*10\^\((-?\d+)\)", r"e\1", re.sub(r"``-?[\d.]+", "", text))
    return tomllib.loads("x = " + re.sub(r"[-\d.e/]+", r'"\g<0>"', text).translate({123: "[", 125: "]"}))["x"]


def test_a_basis_with_mixed_roots_and_a_common_factor():
    """With equal masses, k.p I[1,1] is -s/2 I[1,1]."""
    amplitudes = {
        "u": "1 + sqrt(m2)",
        "f": "(u*I[2,0] + I*r*low)*(-s)^(1/2 + eps)",
        "g": "(-s)^eps*(-2*k.p/u*I[1,1] + m2^(-3/2)*I[1,0])",
    }
    low = {"indices": [1, 1], "dimension": 2, "name": "low"}
    reduced = reduce(
        family_problem(**BUBBLE, targets=[low], amplitudes=amplitudes, prefactor="(4*pi*mu2/m2)^eps")
    )
    assert reduced.names == ("f", "g") and not reduced.is_eps_form
    eps = mp("1/7")

    def values(s, m2):
        u, r = 1 + mpmath.sqrt(m2), mpmath.sqrt(s * (s - 4 * m2))
        f = (u * mpmath.gamma(eps) * m2**-eps + 1j * r * bubble(0, s, m2, eps, 2)) * mpmath.sqrt(-s)
        g = s / u * bubble(0, s, m2, eps) + mpmath.gamma(eps - 1) * m2 ** (-0.5 - eps)
        return mpmath.matrix([f, g]) * (-s / m2) ** eps

    s, m2, step = mp(-3), mp(2), mp("1e-9")
    text = reduced.to_mathematica()
    matrices = parse_mathematica(text[text.index("{{{") : text.index("|>")])[0]
    assert '"variables" -> {m2, s}' in text
    for rows, (a, b) in zip(
        value_at(matrices, {"s": s, "m2": m2, "eps": eps}), [(0, step), (step, 0)], strict=True
    ):
        matrix = mpmath.matrix(rows)
        slope = (values(s + a, m2 + b) - values(s - a, m2 - b)) / (2 * step)
        assert mpmath.norm(matrix * values(s, m2) - slope) < 1e-14 * mpmath.norm(slope)


def test_a_canonical_basis_for_diffexp(tmp_path):
    basis = reduce(family_problem(**BUBBLE, amplitudes=CANONICAL), ["s"])
    assert basis.is_eps_form and basis.write_diffexp(tmp_path, eps_order=1).reached
    assert sorted(path.name for path in tmp_path.iterdir()) == ["boundary.m", "ds_1.m"]
    text = (tmp_path / "ds_1.m").read_text()
    assert set(re.findall(r"Sqrt\[(.*?)\]", text)) == {"-s", "-s + 8"}
    assert mpmath.norm(matrix_at(text, s=-1) - mpmath.matrix([[0, 0], [mp("-1/3"), mp("1/9")]])) < 1e-25
    expected = [[1, -mpmath.euler - mpmath.log(2)], [0, mpmath.log(2)]]
    assert mpmath.norm(mpmath.matrix(boundary(tmp_path, "values")) - mpmath.matrix(expected)) < 1e-16
    (tmp_path / "ds_0.m").touch()
    with pytest.raises(InputError, match=r"would also read ds_0\.m"):
        basis.write_diffexp(tmp_path, eps_order=1)


def test_powers_of_eps_remove_the_poles(tmp_path):
    """The value of g has a simple pole, and its equation a double one."""
    amplitudes = {"f": "eps^2*I[2,0]", "g": "r*I[2,1]/(eps*(1 + eps))"}
    reduce(family_problem(**BUBBLE, amplitudes=amplitudes), ["s"]).write_diffexp(tmp_path, eps_order=2)
    assert boundary(tmp_path, "powers") == ["1", "3"]
    matrix = matrix_at((tmp_path / "ds_d.m").read_text(), s=-1, eps=2)
    assert mpmath.norm(matrix - mpmath.matrix([[0, 0], [mp("-1/9"), mp("2/9")]])) < 1e-25
    expected = [[0, 0, 1], [0, 0, mpmath.log(2)]]
    assert mpmath.norm(mpmath.matrix(boundary(tmp_path, "values")) - mpmath.matrix(expected)) < 1e-16


def test_the_command(cli, example, tmp_path):
    outcome = cli("reduce", example("higgs-vertex-canonical"), "--workers", 1, "--json")
    assert (
        outcome.json["eps_form"] and "are in eps-form" in outcome.stderr and len(outcome.json["basis"]) == 15
    )
    (spoilt := tmp_path / "spoilt.toml").write_text(
        example("higgs-vertex-canonical").read_text().replace("eps^4*s^2", "eps^3*s^2")
    )
    assert (
        "not in eps-form: see the coefficient of f11 in d f15 / d m2"
        in cli("reduce", spoilt, "--workers", 1).stderr
    )
    assert "need a folder" in cli("reduce", spoilt, "--format", "diffexp").stderr
    assert "holds no basis" in cli("reduce", spoilt, "--format", "toml").stderr


@pytest.mark.slow
def test_the_higgs_vertex_obeys_its_files(cli, example, tmp_path):
    """The values come from a mass on one line, and not from these equations."""
    file, step = example("higgs-vertex-canonical"), mp("1e-7")
    assert (
        cli("reduce", file, "--variables", "s", "--format", "diffexp", "--out", tmp_path / "out").status == 0
    )
    above, below = (evaluate(file, point={"s": f"-1 {sign} 1e-7"}, digits=22) for sign in "+-")
    values, matrix = (
        boundary(tmp_path / "out", "values"),
        matrix_at((tmp_path / "out/ds_1.m").read_text(), s=-1),
    )
    slopes = matrix * mpmath.matrix(values)
    for value in (each for each in above if each.eps_power > 0):
        slope = mp(value.real.midpoint - below[value.name, value.eps_power].real.midpoint) / (2 * step)
        assert abs(slope - slopes[int(value.name[1:]) - 1, value.eps_power - 1]) < 1e-11
    s = mp("-1") + step
    root = mpmath.sqrt(1 - 4 / s)
    assert_encloses(above["f15", 4].real, mpmath.log((root - 1) / (root + 1)) ** 4 / 4, 20)


def test_own_masters_keep_eps_and_the_kinematics_apart(example):
    table = tomllib.loads(example("higgs-vertex-canonical").read_text())["family"]
    keys = table | {"prefactor": "none", "targets": [[1, 1, 1, 1, 0, 1, 1]], "workers": 1}
    reduced = reduce(family_problem(**keys, point={"s": -1, "m2": 1}))
    rows = [
        *reduced.reductions.values(),
        *(row for rows in reduced.equations.matrices.values() for row in rows),
    ]
    below = {str(factor) for row in rows for entry in row for factor, _ in entry.denominator.factor()[1]}
    assert below >= {"s", "m2"} and all(
        set(re.findall(r"[a-z]\w*", each)) == {"eps"} for each in below if "eps" in each
    )
    assert (
        reduce(parse_problem(reduced.to_toml(), workers=1)).equations.matrices == reduced.equations.matrices
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"h": "I[1,1]"}, "amplitudes.h: it vanishes, or is a combination"),
        ({"f": "1"}, r"1 short of a basis .*\[1, 0\]"),
        ({"f": "r*I[2,1] + I[1,1]", "g": "r*f"}, "the amplitudes are dependent"),
        ({"f": "I[2,0] + 1"}, "needs an integral"),
        ({"f": "I[2,0]^2"}, "linear in its integrals"),
        ({"f": "log(-s)*I[2,0]"}, "not be algebraic"),
        ({"f": "m2^eps*I[2,0]"}, "its factor is not that of f"),
        ({"f": "pi*I[2,0] + I[1,0]"}, "different factors"),
        ({"f": "m2^s*I[2,0]"}, "its exponent no variable"),
        ({"f": "I[2,0]/(sqrt(s^2) - s)"}, "one sign of its square roots"),
        ({"f": "x*I[2,0]"}, "needs a value"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(InputError, match=words):
        reduce(family_problem(**BUBBLE, amplitudes=CANONICAL | changes))
