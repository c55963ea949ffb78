import io
import json
import re
import sys
import time
from fractions import Fraction
from importlib import metadata

import pytest

import stieltjes.run
from stieltjes import BackendError, Certificate, Enclosure, Result, Value, examples
from stieltjes.cli import main
from stieltjes.cli.progress import progress_display
from stieltjes.cli.report import print_result
from stieltjes_core.framework import Registry, Settings, registry
from stieltjes_core.results import Estimate


@pytest.mark.parametrize("name", ["log2", "box-system"])
def test_run_prints_one_json_object(cli, example, check_expected, name):
    outcome = cli("run", example(name), "--json")
    assert (outcome.status, outcome.json["schema"], outcome.json["status"]) == (0, 1, "converged")
    check_expected(outcome.json, example(name), digits=30)


def test_text_covers_the_json_and_lists_the_assumptions(cli, example):
    document = cli("run", example("box-system"), "--json").json
    text = cli("run", example("box-system"), "--timings").stdout
    bounds = re.findall(r"lower +(\S+)\n +upper +(\S+)", text)
    for (lower, upper), entry in zip(bounds, document["results"], strict=True):
        assert Fraction(lower) <= Fraction(entry["lower"]) < Fraction(entry["upper"]) <= Fraction(upper)
    assert all(sentence in text for sentence in document["assumptions"])
    assert "moments" in text


def test_text_marks_estimates_missing_bounds_and_imaginary_parts(capsys):
    third = Enclosure(Fraction(-1, 3), Fraction(1, 3))
    values = (Value("a", Enclosure(Fraction(1), None)), Value("b", third, third, eps_power=-1))
    estimates = (Estimate("c", Fraction(2, 3), Fraction(1, 1000), 2),)
    print_result(Result(status="estimate", order=4, values=values, estimates=estimates, assumptions=()))
    text = capsys.readouterr().out
    for line in [
        "upper  none",
        "b, eps^-1  (may be zero)",
        "imag lower -0.334",
        "c, eps^2  (estimate, not proved)",
    ]:
        assert line in text


def test_every_setting_has_a_flag(cli):
    text = cli("run", "--help").stdout
    for key in Settings.model_fields.keys() - {"cache", "options"}:
        assert f"--{key.replace('_', '-')} " in text


def test_flags_win(cli, example, tmp_path):
    file = tmp_path / "log2.toml"
    file.write_text(example("log2").read_text() + "order = 4\n")
    assert cli("run", file, "--json").json["order"] == 4
    assert cli("run", file, "--json", "--order", 6).json["order"] == 6
    (entry,) = cli("run", file, "--json", "--digits", 20, "--set", "u=2", "--set", "v=4.0").json["results"]
    assert entry["digits"] >= 20
    assert (
        Fraction(entry["lower"])
        < Fraction("0.34657359027997265470861606072908828")
        < Fraction(entry["upper"])
    )


def test_falling_short_prints_what_was_proved(cli, example, check_expected):
    outcome = cli("run", example("box-system"), "--max-order", 10, "--json")
    assert outcome.status == 3
    check_expected(outcome.json, example("box-system"), digits=3)
    massless = cli("run", example("massless-box"))
    assert massless.status == 3
    assert "do not meet" in massless.stdout


def test_a_contradiction_gives_no_bounds(cli, example):
    outcome = cli("run", example("box-system-wrong-signs"), "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["results"]) == (1, "contradicted", [])
    assert "direction" in outcome.stderr


def test_errors_are_json_too(cli, example):
    outcome = cli("run", example("log2"), "--set", "v=-1", "--json")
    assert (outcome.status, outcome.json["key"], outcome.json["file"]) == (2, "point.v", str(example("log2")))


def test_a_certificate_verifies_until_it_is_altered(cli, example, check_expected, tmp_path):
    proof = tmp_path / "proof.json"
    assert cli("run", example("log2"), "--certificate", proof).status == 0
    assert "Taken on trust" in cli("verify", proof).stdout
    check_expected(cli("verify", proof, "--json").json, example("log2"), digits=30)
    proof.write_text(proof.read_text().replace("0.6931", "0.6932"))
    assert cli("verify", proof).status == 1


def test_a_failed_write_loses_neither_the_result_nor_the_plot(cli, example, tmp_path, monkeypatch):
    def full(self, path):
        raise BackendError("No space left on device")

    monkeypatch.setattr(Certificate, "save", full)
    outcome = cli(
        "run", example("log2"), "--json", "--certificate", tmp_path / "c", "--plot", tmp_path / "p.png"
    )
    assert (outcome.status, outcome.json["status"]) == (4, "converged")
    assert "No space left" in outcome.stderr
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 4), (KeyError, 4)])
def test_nothing_gives_a_traceback(example, monkeypatch, capsys, error, status):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr(stieltjes.run, "evaluate", fail)
    assert main(["run", str(example("log2")), "--json"]) == status
    stdout, stderr = capsys.readouterr()
    assert stderr == f"error: {json.loads(stdout)['message']}\n"


def test_plugins_lists_providers_and_broken_plugins(cli, monkeypatch):
    core = Registry()
    core.broken.append(registry.BrokenPlugin("stieltjes-odd", "1.0", "ImportError: no module x"))
    monkeypatch.setattr(registry, "default_registry", lambda: core)
    listing = cli("plugins", "--json").json
    assert ("evaluator", "chebyshev") in [(entry["kind"], entry["name"]) for entry in listing["providers"]]
    assert listing["broken"][0]["distribution"] == "stieltjes-odd"
    assert "stieltjes-odd 1.0 failed to load: ImportError" in cli("plugins").stdout


def test_example_lists_and_prints(cli, example):
    assert [line.split()[0] for line in cli("example").stdout.splitlines()] == examples.names()
    assert cli("example", "log2").stdout == example("log2").read_text()
    assert cli("example", "nonesuch").status == 2


def test_version_and_help(cli):
    assert cli("--version").stdout == f"stieltjes {metadata.version('stieltjes-core')}\n"
    assert "verify" in cli().stdout
    assert cli("rnu").status == 2


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_on_long_work(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    with progress_display(delay=600) as progress:
        progress("short work")
    with progress_display(delay=0.01) as progress:
        progress("long work")
        for _ in range(3000):
            if "long work" in stream.getvalue():
                break
            time.sleep(0.01)
    assert "short work" not in stream.getvalue()
    assert "long work" in stream.getvalue()
    assert ("\r" in stream.getvalue()) == terminal
