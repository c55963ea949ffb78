"""Checks of an installation through its `stieltjes` command.

plugins [FOLDER...]     exactly these plugins show up, and none is broken
example NAME [FLAG...]  the example gives its reference values, and its certificate holds
"""

import json
import re
import subprocess
import sys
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


{"plugins": plugins, "example": example}[sys.argv[1]](*sys.argv[2:])
