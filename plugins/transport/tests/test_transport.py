from graphs import banana, bubble
from references import assert_encloses_complex, many_digits  # noqa: F401

from stieltjes import evaluate
from stieltjes.studies import compare


def test_the_name_still_serves_a_point_above_threshold():
    (value,) = evaluate(banana((1, 2), 10, "1/5", dimension=2), evaluator="transport").values
    assert_encloses_complex(value, bubble(1, 2, 10, "8/5"), 16)


def test_comparisons_leave_the_second_name_out():
    methods = compare(banana((1, 2), -1, "1/5", dimension=2), orders=[4]).methods
    assert "chebyshev" in [method.evaluator for method in methods]
    assert "transport" not in [method.evaluator for method in methods]
