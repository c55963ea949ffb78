"""Checks of an installation through its `stieltjes` command.

plugins [FOLDER...]     exactly these plugins show up, and none is broken
example NAME [FLAG...]  the example gives its reference values, and its certificate holds
page FILE               the commands of a page of the manual print what it shows
requirements FOLDER...  prints what these projects need from others
"""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from fractions import Fraction
from pathlib import Path


def stieltjes(*arguments):
    return subprocess.check_output([Path(sys.executable).with_name("stieltjes"), *arguments], text=True)


def plugins(*folders):
    listing = json.loads(stieltjes("plugins", "--json"))
    found = {provider["distribution"] for provider in listing["providers"]}
    assert not listing["broken"], listing["broken"]
    assert found == {f"stieltjes-{folder.replace('_', '-')}" for folder in ("core", *folders)}, found


def example(name, *flags):
    text = stieltjes("example", name)
    Path("problem.toml").write_text(text)
    results = json.loads(stieltjes("run", "problem.toml", "--json", "--certificate", "proof", *flags))[
        "results"
    ]
    references = re.findall(r"^# expect \d+ (\S+) (\S+)$", text, re.MULTILINE)
    for result, (value, tolerance) in zip(results, references, strict=True):
        slack = abs(Fraction(value)) * Fraction(tolerance)
        assert Fraction(result["lower"]) - slack <= Fraction(value) <= Fraction(result["upper"]) + slack, (
            result
        )
    stieltjes("verify", "proof")


def page(path):
    blocks = re.findall(r"(?ms)^```(toml|console)\n(.*?)^```", Path(path).read_text())
    assert blocks
    for language, text in blocks:
        if language == "toml":
            Path(text.split()[1]).write_text(text)
        for part in re.split(r"(?m)^\$ stieltjes ", text)[1:]:
            command, *shown = part.splitlines()
            output = stieltjes(*shlex.split(command))
            for words in shown:
                assert re.search(".*".join(map(re.escape, words.split("..."))), output), output


def requirements(*folders):
    for folder in folders:
        needs = tomllib.loads(Path(folder, "pyproject.toml").read_text())["project"]["dependencies"]
        print(*(each for each in needs if not each.startswith("stieltjes")), sep="\n")


{"plugins": plugins, "example": example, "page": page, "requirements": requirements}[sys.argv[1]](
    *sys.argv[2:]
)
