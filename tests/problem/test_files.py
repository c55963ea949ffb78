import codecs
from fractions import Fraction

import pytest
from flint import fmpq

from stieltjes import InputError, evaluate, load_problem
from stieltjes.problem import moved, parse_problem
from stieltjes.problem.values import read_entries, solve

LOG2 = Fraction("0.693147180559945309417232121458176568075500134360255254120680")
TOY = """
[system]
masters = ["f", "one"]
matrices.v = [["1/(u-v)", "-1/(v*(u-v))"], [0, 0]]
{}
[point]
u = 1
v = 2
"""


def toy(*lines, known="{ one = 1 }", thresholds="{ v = 0 }"):
    return parse_problem(TOY.format("\n".join([f"known = {known}", f"thresholds = {thresholds}", *lines])))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, fmpq(1, 5)) for text in ["0.2", '"0.2"', '"1/5"', '"2e-1"', "2e-1", "+2_0.0E-2", '"5**-1"']),
        ("0.1000000000000000000000000000001", fmpq(10**30 + 1, 10**31)),
        ("1e-400", fmpq(1, 10**400)),
        pytest.param("-1" + "0" * 5000, -(fmpq(10) ** 5000), id="long"),
    ],
)
def test_numbers_are_exact(text, value):
    assert parse_problem(TOY.format("thresholds.v = 0") + f"x = {text}").point["x"] == value


@pytest.mark.parametrize(
    "value", ["3 + 2*I", "3+2i", "3 + 2 i", "3+2.0j", "(13*I)/(2+3*I)", "3-2*I^3", 3 + 2j]
)
def test_a_value_may_be_complex(value):
    assert solve(read_entries({"s": value})).numbers == {"s": (3, 2)}


@pytest.mark.parametrize(
    "value", ["1/2i", "1/(1+I^2)", "sin(1)", "log(2, 3)", "1,5", "", True, [1], float("nan")]
)
def test_a_value_that_is_no_exact_number_is_refused(value):
    with pytest.raises(InputError, match=r"point\.s"):
        solve(read_entries({"s": value}))


SAVED_AS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "minus": lambda text: text.replace("-", "\u2212").encode(),
    "epsilon": lambda text: text.replace("eps", "\u03b5").encode(),
    "lunate epsilon": lambda text: text.replace("eps", "\u03f5").encode(),
    "hard spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "curly quotes": lambda text: text.replace('"1 + eps"', "\u201c1 + eps\u201d").encode(),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_file_reads_as_the_clean_one(example, tmp_path, how):
    clean = load_problem(example("box-system"))
    (tmp_path / "box.toml").write_bytes(SAVED_AS[how](example("box-system").read_text()))
    assert vars(load_problem(tmp_path / "box.toml")) == {**vars(clean), "file": tmp_path / "box.toml"}


@pytest.mark.parametrize("text", ["30", '"30"', "30.0", "3e1"])
def test_a_whole_number_may_be_spelt_like_any_number(text):
    assert parse_problem(TOY.format("thresholds.v = 0") + f"[run]\ndigits = {text}").settings.digits == 30


def test_a_path_keeps_its_letters():
    text = TOY.format("thresholds.v = 0") + '[options.sdp]\nexport = "\u03b5\u2212#x"'
    assert parse_problem(text).settings.options["sdp"]["export"] == "\u03b5\u2212#x"


def test_arguments_win_over_the_file(example):
    problem = load_problem(example("box-system"), point={"s": "-5"}, digits=7)
    assert (problem.point["s"], problem.point["t"], problem.settings.digits) == (-5, -7, 7)
    assert moved(moved(problem, {"s": "1+i"}), {"t": 0.5}).imaginary == {"s": 1}
    assert moved(moved(problem, {"s": "1+i"}), {"s": -5}) == problem
    with pytest.raises(InputError, match="no such symbol"):
        moved(problem, {"S": 1})


def test_each_integral_may_have_its_own_hypothesis():
    problem = toy(
        "exponent = { g = 2 }",
        'stieltjes.g = "(u + v)*f/2 - (f - one)*u"',
        'stieltjes.f = { exponent = "1 + eps", thresholds = { "-v" = "4*u" } }',
        'stieltjes.h = { value = { one = "1/v" } }',
        thresholds="{ v = { g = 0, f = 1 } }",
    )
    read = problem.equations.ring.convert
    assert [(claim.row, claim.exponent, claim.thresholds) for claim in problem.hypotheses] == [
        ((read("(v-u)/2"), read("u")), 2, (("v", 1, 0),)),
        ((1, 0), read("1+eps"), (("v", -1, read("4*u")),)),
        ((0, read("1/v")), 1, ()),
    ]


def test_by_default_every_master_is_a_hypothesis_and_the_unknown_ones_are_results():
    problem = toy()
    assert [claim.name for claim in problem.hypotheses] == ["f", "one"]
    assert problem.targets == {"f": (1, 0)}


def test_targets_and_the_prefactor_shape_the_results():
    value = evaluate(toy('targets = { sum = "v*f + one" }', 'prefactor = "gamma(4)"'))["sum"]
    assert 6 * (2 * LOG2 + 1) in value.real
    assert value.digits >= 16


def test_an_interval_as_a_known_value_covers_both_its_ends():
    value = evaluate(toy(known='{ one = [0.999999, "1.000001"] }'), order=30)["f"]
    assert LOG2 * Fraction("0.999999") in value.real
    assert LOG2 * Fraction("1.000001") in value.real
    assert value.digits > 5
