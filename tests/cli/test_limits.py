"""Extreme input gets its result, or is refused before the work starts."""

import gzip
import itertools
import re
import threading
import tomllib

import mpmath
import pytest
from references import assert_encloses, assert_encloses_complex, many_digits  # noqa: F401

from stieltjes import evaluate, verify
from stieltjes.problem import parse_problem
from stieltjes.search import choice
from stieltjes.studies import scan
from stieltjes_core.algebra.text import gzipped, read_text
from stieltjes_core.errors import CertificateError, LimitError
from stieltjes_core.proof import helpers

BUBBLE = """
[family]
edges = [[1, 2, "m2"], [1, 2, "m2"]]
legs = [[1, "p"], [2, "-p"]]
scalar_products = { "p^2" = "s" }
dimension = 2
[point]
s = -1
m2 = 1
"""
TADPOLE = """
family = { loop_momenta = ["k"], propagators = ["-k^2 + (a+b+c+1)^170"] }
point = { a = 1, b = 1, c = 1, eps = 0.3 }
"""
REFUSED = {
    "large eps": (BUBBLE + "eps = 1000", "point.eps: eps is past"),
    "negative eps": (BUBBLE + "eps = -500", "point.eps: eps is past"),
    "long eps": (BUBBLE + "eps = 1e-50000", "12000 digits"),
    "long mass": (BUBBLE.replace('"m2"]]', '"1e50000"]]'), "12000 digits"),
    "long integer": (BUBBLE.replace("-1", "7" * 2_000_000), "point.s: a number of 2000000 digits"),
    "high pole": (
        BUBBLE + '[amplitudes]\nA = "I[1,1]/eps^500"',
        "amplitudes.A: a coefficient has a pole of order 500",
    ),
    "pole elsewhere": (BUBBLE + 'eps = 1\n[amplitudes]\nA = "(1-eps)^-51"', "pole of order 51 at eps = 1"),
    "power of momenta": (TADPOLE.replace("a+b+c", "k+a*I+x"), "1000 terms"),
    "power in a numerator": (
        BUBBLE.replace("dimension = 2", 'targets = [{ indices = [1, 1], numerator = "(s+m2+eps+1)^170" }]'),
        "a power is too large",
    ),
    "packed amplitude": (BUBBLE + '[amplitudes]\nA = { file = "packed.gz" }', "unpack it first"),
}
NAME = r'"x\u001b[31m\u009b\r\nforged"'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(b"1+" * 500_000) * 200)
    (tmp_path / "p.toml").write_text(BUBBLE)
    return tmp_path


@pytest.mark.parametrize("name", REFUSED)
def test_past_a_limit(name, cli, folder):
    text, words = REFUSED[name]
    (folder / "p.toml").write_text(text)
    outcome = cli("run", "p.toml")
    assert outcome.status == 2 and words in outcome.stderr


@pytest.mark.parametrize(
    "command", ["verify packed.gz", "scan p.toml --grid s=1:2:1000000 --grid m2=1:2:1000000"]
)
def test_commands_past_a_limit(command, cli, folder):
    outcome = cli(*command.split())
    assert outcome.status == 2 and "past the limit" in outcome.stderr


def test_an_endless_axis_is_refused():
    with pytest.raises(LimitError, match="1000000 points"):
        list(scan(parse_problem(BUBBLE), {"s": itertools.count()}))


def test_what_we_pack_we_can_read(tmp_path):
    (tmp_path / "own.gz").write_bytes(gzipped(b"0" * 5_000_000))
    assert read_text(tmp_path / "own.gz") == "0" * 5_000_000


@pytest.mark.parametrize("a", [1, 2])
def test_a_large_power_follows_the_point(a):
    (value,) = evaluate(parse_problem(TADPOLE), point={"a": a}, workers=1)
    exponent = mpmath.mpf(7) / 10
    assert_encloses(value.real, mpmath.gamma(-exponent) * mpmath.mpf(a + 3) ** (170 * exponent), 16)


def test_high_powers_at_a_complex_point():
    text = """
        [family]
        loop_momenta = ["k"]
        external_momenta = ["p"]
        propagators = ["2*(-k^2 + m1)", "-3*(-(k+p)^2 + 1)"]
        scalar_products = { "p^2" = 3 }
        dimension = 3
        targets = [[25, 15]]
        [point]
        m1 = "-I"
        eps = "1/2"
    """
    result = evaluate(problem := parse_problem(text), workers=1)
    with mpmath.workdps(25):
        # The path leaves the real axis on the side of the mass's imaginary part.
        integral = mpmath.quad(
            lambda x: x**24 * (1 - x) ** 14 / (1 - x - 1j * x - 3 * x * (1 - x)) ** 39,
            [0, 0.25 + 0.3j, 0.5 + 0.3j, 0.75 + 0.2j, 1],
        )
    factor = mpmath.gamma(39) / mpmath.gamma(25) / mpmath.gamma(15) / 2**25 / (-3) ** 15
    assert_encloses_complex(result["I[25,15]"], factor * integral, 16, known_to=18)
    assert verify(result.certificate, problem).status == "verified"
    for old, new in (("25, 15", "15, 25"), ('"-I"', '"-2*I"'), ("dimension = 3", "dimension = 1")):
        with pytest.raises(CertificateError, match="not about this problem"):
            verify(result.certificate, parse_problem(text.replace(old, new)))


@pytest.mark.parametrize(
    "command",
    ["run", "run --set \x1b\nforged=1", "analyze", "reduce", "scan --points in.csv"],
)
def test_control_characters_never_reach_the_terminal(command, cli, folder):
    targets = f"dimension = 2\ntargets = [{{ indices = [1, 1], name = {NAME} }}]"
    (folder / "p.toml").write_text(BUBBLE.replace("dimension = 2", targets))
    (folder / "in.csv").write_text("s,la\x1b[31mbel\n-1,\x1b]0;title\x07\n")
    outcome = cli(*command.split(" "), "p.toml", "--workers", 1, "--digits", 4)
    shown = outcome.stdout + outcome.stderr
    assert "forged" in shown and not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", shown)
    assert "\nforged" not in shown or command.startswith("scan")  # a cell of CSV may have several lines
    if command == "reduce":
        assert "x\x1b[31m\x9b\r\nforged" in tomllib.loads(outcome.stdout)["system"]["reductions"]


@pytest.mark.parametrize("sums", ["", '[amplitudes]\nA = "2*I[1,1]"'])
def test_a_family_that_stalls_states_its_own_conventions(sums, monkeypatch):
    stalled = choice.Outcome(proof=None, values=(), status="stalled")
    monkeypatch.setattr("stieltjes.search.mass.route.prove", lambda *_: stalled)
    result = evaluate(parse_problem(BUBBLE + sums), route="mass")
    assert not result.reached and result.conventions[0] == "Dimension: D = 2 - 2 eps; at eps = 0."


def test_the_core_does_not_fork_beside_a_thread():
    seen, done = [], threading.Event()
    (thread := threading.Thread(target=done.wait)).start()
    try:
        list(helpers.Helpers(2).map(seen.append, [1, 2]))
    finally:
        done.set()
        thread.join()
    assert seen == [1, 2]
