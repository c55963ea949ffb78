import mpmath
import pytest
from references import assert_encloses, many_digits  # noqa: F401

from stieltjes import InputError, evaluate, load_problem

TADPOLE = """# {comment}
[family]
edges = [[1, 1, "{mass}"]]
prefactor = "MSbar"
targets = [{{ indices = [3], name = "{label}" }}]
[point]
m = 2
eps = 0.25
[run]
reducer = "Laporta"
"""


@pytest.mark.parametrize(
    ("page", "comment"), [("cp1252", "M\xfcller\u2019s m\xb2"), ("cp1251", "\u0442\u0435\u0441\u0442")]
)
def test_a_code_page_in_comments_and_labels_and_keywords_in_any_case(page, comment, tmp_path):
    label = "Gr\xf6\xdfe" if page == "cp1252" else "I"
    (tmp_path / "p.toml").write_text(TADPOLE.format(comment=comment, mass="m", label=label), encoding=page)
    eps = mpmath.mpf(1) / 4
    value = mpmath.exp(eps * mpmath.euler) * mpmath.gamma(1 + eps) / 2 ** (2 + eps)
    assert_encloses(evaluate(load_problem(tmp_path / "p.toml"))[label].real, value, 16)


@pytest.mark.parametrize("mass", ["m\xb2", "m\xd7m", "\xb5"])
def test_odd_bytes_never_become_arithmetic(mass, tmp_path):
    (tmp_path / "p.toml").write_text(TADPOLE.format(comment="", mass=mass, label="I"), encoding="cp1252")
    with pytest.raises(InputError, match="expected"):
        load_problem(tmp_path / "p.toml")
