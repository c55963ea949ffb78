"""The manual's examples run as printed, and its links lead somewhere."""

import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

from stieltjes import evaluate, verify
from stieltjes.problem import parse_problem
from stieltjes_core import limits
from stieltjes_core.framework import context
from stieltjes_core.proof import theorems
from stieltjes_core.proof.file import RULES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PLUGIN_PAGES = sorted(ROOT.glob("plugins/*/README.md"))
_BLOCK = re.compile(r"^```(toml|text|python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The plugin tutorial needs an installation of its own, and has its own test.
WITH_EXAMPLES = [
    page
    for page in PAGES
    if re.search(r"```(toml|python|console)", page.read_text()) and page.stem != "plugin-tutorial"
]


def run_commands(text, cli):
    """The lines under a command are whole lines of its output, in order. `...` stands for any text."""
    for part in re.split(r"^\$ stieltjes ", text, flags=re.MULTILINE)[1:]:
        line, *shown = filter(None, part.splitlines())
        command, _, file = line.partition(" > ")
        outcome = cli(*shlex.split(command))
        fails = any(words.startswith("error:") for words in shown)
        assert bool(outcome.status) == fails, outcome.stderr
        output = outcome.stderr if fails else outcome.stdout
        lines = iter(output.splitlines())
        for words in shown:
            pattern = ".*".join(map(re.escape, words.split("...")))
            assert any(re.fullmatch(pattern, each) for each in lines), f"{words}\nis not in\n{output}"
        if file:
            Path(file).write_text(outcome.stdout)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The values of eps, and so the last digits, depend on the number of workers.
    monkeypatch.setattr(context, "available_cores", lambda: 2)
    for language, text in _BLOCK.findall(page.read_text()):
        if file := re.match(r"(?:#|\(\*) (\w+\.(?:toml|csv|m))\b", text):
            Path(file[1]).write_text(text)
        elif language == "toml":
            assert all(value.digits >= 16 for value in evaluate(parse_problem(text)).values)
        elif language == "python":
            exec(text, {})
        elif language == "console":
            run_commands(text, cli)


@pytest.mark.parametrize("page", PAGES + PLUGIN_PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    text = re.sub(r"(?s)```.*?```|\$\$.*?\$\$|`[^`]*`", "", page.read_text())
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
    assert [
        path for path in re.findall(r"`(docs/\S+)`", page.read_text()) if not (ROOT / path).exists()
    ] == []


def test_the_readme_lists_every_page():
    index = (ROOT / "README.md").read_text().partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in index] == []


def test_the_overview_lists_every_theorem():
    text = (ROOT / "docs/routes.md").read_text()
    cited = [value for name, value in vars(theorems).items() if name.isupper()]
    for theorem in cited:
        assert theorem.partition(": ")[2].partition(", for ")[0] in text
    assert text.partition("| theorem |")[2].count("\n| ") == len(cited)


@pytest.mark.parametrize(
    "name",
    [
        "NESTING",
        "EXPONENT",
        "TERMS",
        "NUMBER_BITS",
        "DIGITS",
        "ORDER",
        "EPS_ORDER",
        "LOOPS",
        "LEGS",
        "LINES",
        "INDEX",
        "POINTS",
    ],
)
def test_the_stated_limits_are_the_real_ones(name):
    assert f" {getattr(limits, f'MAX_{name}'):,} |" in (ROOT / "docs/limits.md").read_text()


def test_the_architecture_page_points_to_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text()
    paths = re.findall(r"`([\w.]+/[\w./-]*)`", text)
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_page_of_the_format_has_every_rule_and_field_and_a_true_example(tmp_path):
    text = (ROOT / "docs/format.md").read_text()
    words, example = re.fullmatch(r"(?s)(.*)```json\n(.*)```\n", text).groups()
    names = [name for rule in RULES.values() for name in (rule.name, *(each.name for each in fields(rule)))]
    assert [name for name in names if f"`{name}`" not in words] == []
    (tmp_path / "example.json").write_text(example)
    assert "1.7724538509" in verify(tmp_path / "example.json")["I[2]"].real
