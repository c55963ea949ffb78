from stieltjes.problem import from_propagators
from stieltjes_core.testing.cases import bubble, sunrise


def test_the_families_of_the_suites_are_what_a_user_would_get():
    assert bubble() == from_propagators(["k"], ["p"], ["-k^2 + m2", "-(k + p)^2 + m2"], {"p^2": "s"})
    lines = ["-k^2 + m2", "-l^2 + m2", "-(k + l + p)^2 + m2"]
    assert sunrise() == from_propagators(["k", "l"], ["p"], lines, {"p^2": "s"})
