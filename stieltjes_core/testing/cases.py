"""Problems whose answers are known independently of any provider."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from .. import examples
from ..family import Family, from_propagators
from ..problem import Problem, load_problem
from ..results import Result

# With d the dimension: I(2, 0) and I(2, 1) of `bubble()` in terms of I(1, 0) and I(1, 1).
DOTTED_TADPOLE = ("(2 - {d})/(2*m2)", "0")
DOTTED_BUBBLE = ("(2 - {d})/(2*m2*(4*m2 - s))", "(3 - {d})/(4*m2 - s)")


def bubble() -> Family:
    """The one-loop propagator with two lines of squared mass m2, at p^2 = s."""
    return from_propagators(["k"], ["p"], ["-k^2 + m2", "-(k + p)^2 + m2"], {"p^2": "s"})


def box(folder: Path) -> Problem:
    """The example `box-system`, as if its file lay in `folder`."""
    return replace(load_problem(examples.path("box-system")), file=folder / "box-system.toml")


def assert_encloses_the_box(result: Result) -> None:
    """The references in the example's file have 33 digits, so the enclosures must be wider than that."""
    references = re.findall(r"^# expect (\d) (\S+)", examples.path("box-system").read_text(), re.MULTILINE)
    truth = {f"g{int(index) + 1}": Fraction(value) for index, value in references}
    assert result.values
    for value in result.values:
        assert truth[value.name] in value.real
