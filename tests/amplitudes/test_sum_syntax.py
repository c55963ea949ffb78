"""The spellings of a sum, held against its exact coefficients."""

import gzip
import re

import pytest
import sympy

from stieltjes import InputError, family_problem
from stieltjes.problem.statements import sums_of

TRIANGLE = {
    "edges": [[1, 2, "m2"], [2, 3, "m2"], [3, 1, "m2"]],
    "legs": [[1, "p1"], [2, "p2"], [3, "-p1-p2"]],
    "scalar_products": {"p1^2": 0, "p2^2": 0, "p1*p2": "s/2"},
}
TADPOLE = {"loop_momenta": ["k"], "propagators": ["m2 - k^2"]}
FAMILIES = {"tri": TRIANGLE, "tad": TADPOLE}
POINT = {"s": -3, "m2": 2}
# Of (4*m2 - s)*tri[1,1,1] + (4-d)/s*(tri[1,0,-1] - I*tad[2]) + 1/5
EXPECTED = {
    "": ("1/5", "0"),
    "tri[1,1,1]": ("11", "0"),
    "tri[1,0,-1]": ("-2/3*eps", "0"),
    "tad[2]": ("0", "2/3*eps"),
}
MATHEMATICA = """(* The amplitude (* nested *); by a program *)
other = 7;
A = (4*m2 - s)*tri[1, 1, 1] + ((4 - D)*(tri[1, 0, -1] - Complex[0, 1]*tad[2]))/
   s + 1000\\
000/5000000
Print["x"]
"""
FORM_SOURCE = """#-
* A comment (* with a bracket; and a = sign
Symbols s, m2, ep;
CFunctions tri, tad, den;
Local amp = (4*m2-s)*tri(1,1,1)
* between two terms
   + 2*ep*den(s)*(tri(1,0,-1) - i_*tad(2)) + 1/5;
Print +s;
.end
"""
FORM_OUTPUT = """FORM 4.3.1 (Apr 11 2023, v4.3.1) 64-bits         Run: Mon Jan  1 12:00:00 2024
    * the echo of the source
    Symbols s, m2, ep, x;
    Local amp = x;
    id x = 1;
    .end

Time =       0.00 sec    Generated terms =          5
             amp         Terms in output =          5
                         Bytes used      =        236

   amp =
       + tri(1,1,1)
       * ( 4*m2 - s )
       + tri(1,0,-1)*rat(2*ep,s)
       - 2*tad(2)*i_*ep*s^-1
       + 1000\\
      000/5000000
      ;

  0.00 sec out of 0.00 sec
"""


def coefficients(amplitude, point=POINT, **keys):
    problem = family_problem(**keys or {"families": FAMILIES}, amplitudes={"A": amplitude}, point=point)
    sums = sums_of(problem, None)
    terms = {each.label(indices): value for each in sums.families for indices, value in each.terms["A"]}
    return {name: tuple(map(str, value)) for name, value in {"": sums.constants["A"], **terms}.items()}


@pytest.mark.parametrize(
    "text",
    [
        "(4*m2 - s)*tri[1,1,1] + (4-d)/s*(tri[1,0,-1] - I*tad[2]) + 1/5",
        "A = (4m2 - s) tri(1, 1, 1) + 2 eps (tri(1,0,-1) - I tad(2)) s**-1 + 2e-1;",
        "4 m2 j[tri,1,1,1] \u2212 s G[tri,{1,1,1}] + 2\u03b5/s (GLI[tri,{1,0,-1}] + tad[{2}]/I) + 0.2",
        "11 tri[1,1,1] + (s+3)/(s^2-9) (4 ep tri[1,0,-1] + 2 (1-I)^2 ep tad[2]) + 1/5",
        "(2 - 6 p1.p2) tri[1,1,1] + ep/(p1 . p2) (tri[1,0,-1] - I tad[2]) + Sqrt[m2/50] + 0 Pi + (2p1)^2",
        "11 tri[1,1,1] + 2 \\[Epsilon]/s (tri[1,0,-1] - I tad[2]) + 1/5 + tad[1]/(s+3) - tad[1]/(3+s)",
    ],
)
def test_spellings(text):
    assert coefficients(text) == EXPECTED


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("amp.m", MATHEMATICA.removesuffix('Print["x"]\n')),
        ("amp.frm", FORM_SOURCE),
        ("amp.txt", FORM_OUTPUT),
        ("amp.out.gz", FORM_OUTPUT.replace("\n", "\r\n")),
    ],
    ids=["mathematica", "source", "output", "gzip"],
)
def test_files(name, text, tmp_path):
    (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith("gz") else text.encode())
    assert coefficients({"file": tmp_path / name}) == EXPECTED


def test_sympy_and_names_with_two_meanings():
    s, integral = sympy.Symbol("s"), sympy.IndexedBase("I")
    assert coefficients(sympy.I * s * integral[2], **TADPOLE)["I[2]"] == ("0", "-3")
    assert coefficients("I(s) I(2) D", **TADPOLE)["I[2]"] == ("0", "6*eps - 12")
    assert coefficients("D I[2]", POINT | {"D": 7}, **TADPOLE)["I[2]"] == ("7", "0")


def test_thousands_of_terms_with_different_denominators():
    pairs = ((f"{n}*(s - {n}*m2)", f"({n + 1}*s - {n * (n + 1)}*m2)") for n in range(1, 2501))
    text = " + ".join(f"{a}/{b}*tad[1] + {b}/({a})/(s - {n}) * 0 tad[2]" for n, (a, b) in enumerate(pairs))
    expected = sum(sympy.Rational(n, n + 1) for n in range(1, 2501))
    assert coefficients(text)["tad[1]"] == (str(expected), "0")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2e-1 + 1e3/tad[1]", "tad[1] is in a denominator"),
        ("tad[1]^-2", "tad[1] is in a denominator"),
        ("Sqrt[tad[1]]", "tad[1] is in a root"),
        ("2^tad[1]", "tad[1] is in an exponent"),
        ("Log[tad[1]]", "tad[1] is in a function"),
        ("2e-1 +\n 1e3 Sin[s] tad[1]", "line 2, column 6: Sin[s]: this is neither one of exp, log"),
        ("E^2 tad[1]", "the symbol 'E' has no value"),
        ("2 A", "it depends on itself"),
        ("k.k + tad[1]", "k.k holds a loop momentum, so it must multiply one integral"),
        ("k.k tad[1] tad[2]", "k.k stands beside both tad[1] and tad[2]"),
        ("k.k (tad[1] tad[2])", "must multiply one integral"),
        ("k.k tri[1,1,1]", "tri, which has no momentum k"),
        ("tad[1]/k.k", "a loop momentum is in a denominator"),
        ("Log[k.k] tad[1]", "k.k is in a function"),
        ("k*k*tad[1]", "k is a momentum"),
        ("k.x tad[1]", "a dot joins two of the momenta"),
        ("box(1,1,1,1)", "the families are tri, tad"),
        ("s tad", "tad is a family"),
        ("s + mt tad[1]", "column 5: the symbol 'mt' has no value"),
        ("s + tri[1,1]", "column 5: tri[1,1]: expected 3 indices"),
        ("tri[1,s,1]", "each power must be"),
        ("tad[41]", "past the limit"),
        ("(s + I)^100000 tad[1]", "past the limit"),
        ("tad[1]/(s^2-9)", "the coefficient of tad[1] has a pole at this point, where s + 3 = 0"),
        ("tad[1]/(s-s)", "division by zero"),
        ("1/2s tad[1]", "ambiguous"),
        ("0.333333333333333333 tad[1]", "rounded number"),
        ("(s tad[1]", "a bracket is not closed"),
        ("{tad[1], tad[2]}", "expected one sum"),
        ("x = 2; y = x tad[1]", 'name = "y"'),
        ("s = 2; A = s tad[1]", "the text defines s too"),
        (MATHEMATICA.replace("Print", ";Expand"), "no statement is run"),
        (FORM_SOURCE.replace("Print +s", "id s = 1"), "line 8, column 1: only one sum"),
        (FORM_OUTPUT.partition("       - 2*tad")[0], "cut short"),
        ("", "there is no expression"),
        ("amp.m", 'A = { file = "amp.m" }'),
        ({"path": "amp.m"}, "unknown key"),
        ({"file": "missing.m"}, "cannot read the file"),
        ([1], "expected a number or an expression"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        coefficients(text)
    assert caught.value.key.startswith("amplitudes.A")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"families": FAMILIES | {"t": TADPOLE | {"dimension": 2}}, "amplitudes": {"A": "d t[1]"}}, "differ"),
        ({"families": {"t": TADPOLE | {"targets": [1, 1]}}}, "families.t.targets.1: expected 1 indices"),
        ({"families": TADPOLE}, "a table for each family"),
        ({"families": FAMILIES, **TADPOLE}, "not both"),
        ({**TADPOLE, "targets": [1], "amplitudes": {"I[1]": "I[2]"}}, "two results are called I[1]"),
        ({**TADPOLE, "amplitudes": {}}, "at least one sum"),
        ({**TADPOLE, "amplitudes": {"A": "d I[1]"}, "point": {"d": 4}}, "the regulator is called eps"),
        ({**TADPOLE, "targets": {"indices": [1], "numerator": "k"}}, "numerator: it is a momentum"),
        ({**TADPOLE, "targets": {"indices": [1], "numerator": "1/k^2"}}, "in a denominator"),
        ({**TADPOLE, "targets": {"indices": [1], "numerator": "(k+q)^2"}}, "the momenta are k"),
        ({**TADPOLE, "targets": {"indices": [1], "numerator": "k^100"}}, "past the limit"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals_of_tables(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        family_problem(**keys)
