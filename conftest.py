"""Fixtures for the tests of the core and of every plugin."""

import json
import os
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from stieltjes import examples
from stieltjes.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

_EXPECT = re.compile(r"^# expect (\d+) (?:eps\^(-?\d+) )?(\S+) (\S+)$", re.MULTILINE)


@pytest.fixture(scope="session", autouse=True)
def _temporary_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STIELTJES_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        patch.delenv("STIELTJES_DEBUG", raising=False)
        patch.delenv("COLUMNS", raising=False)
        yield


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A cache folder for this test alone."""
    monkeypatch.setenv("STIELTJES_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def samples():
    """The folder of files that other programs wrote. They are not ours to ship."""
    folder = os.environ.get("STIELTJES_SAMPLES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STIELTJES_SAMPLES does not name a folder")
    return Path(folder)


@pytest.fixture(scope="session")
def example():
    """example(name) is the path of a shipped example."""
    return examples.path


@dataclass(frozen=True)
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(capsys):
    """cli("run", path, "--json") runs a command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        outcome = Outcome(status, *capsys.readouterr())
        assert "unexpected failure" not in outcome.stderr
        return outcome

    return run


@pytest.fixture(scope="session")
def check_expected():
    """check_expected(result, path) holds a Result, or its JSON, against the file's `# expect` lines.

    Each enclosure must meet the reference within its tolerance, and have `digits` if that is given.
    """

    def check(result, path, digits=None):
        entries = (result if isinstance(result, dict) else result.to_json())["results"]
        names = list(dict.fromkeys(entry["name"] for entry in entries))
        found = {(entry["name"], entry.get("eps_power")): entry for entry in entries}
        lines = _EXPECT.findall(Path(path).read_text())
        assert lines, f"{path} expects nothing"
        for index, power, value, tolerance in lines:
            entry = found[names[int(index)], int(power) if power else None]
            reference = Fraction(value)
            slack = abs(reference) * Fraction(tolerance)
            lower, upper = Fraction(entry["lower"]), Fraction(entry["upper"])
            assert lower - slack <= reference <= upper + slack, f"{entry} misses {value}"
            assert digits is None or upper - lower <= abs(reference) * 10**-digits, f"{entry} is too wide"

    return check
