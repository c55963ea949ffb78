"""The examples in the manual's pages on files and commands run as printed."""

import re
import shlex
from pathlib import Path

import pytest

from stieltjes_core import evaluate, limits
from stieltjes_core.problem import parse_problem

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("text", blocks("problem-file.md", "toml"), ids=lambda text: text.split()[0])
def test_problem_files(text):
    assert all(value.digits >= 16 for value in evaluate(parse_problem(text)).values)


def test_python(capsys):
    (code,) = blocks("problem-file.md", "python")
    exec(code, {})
    assert re.match(r"\[0\.693147180559945.*\n\[0\.549306144334054", capsys.readouterr().out)


def test_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("commands.md", "console")).splitlines():
        command, _, file = line.removeprefix("$ stieltjes ").partition(" > ")
        outcome = cli(*shlex.split(command))
        assert outcome.status == 0
        if file:
            Path(file).write_text(outcome.stdout)


@pytest.mark.parametrize(
    "name", ["NESTING", "EXPONENT", "TERMS", "NUMBER_BITS", "DIGITS", "ORDER", "EPS_ORDER"]
)
def test_the_stated_limits_are_the_real_ones(name):
    assert f" {getattr(limits, f'MAX_{name}'):,} |" in (DOCS / "problem-file.md").read_text()
