"""A whole problem whose answer is known independently of any provider."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from stieltjes_core.results import Result

from .. import examples
from ..problem import Problem, load_problem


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
