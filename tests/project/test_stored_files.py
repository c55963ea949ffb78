"""Files of each format version. They are never written again: each release must read those of the ones before."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from stieltjes_ibp_laporta import reducer

from stieltjes import evaluate, load_problem, verify
from stieltjes.studies import scan

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("problem", sorted(STORED.glob("version-*/*.toml")), ids=lambda path: path.stem)
def test_a_problem_and_its_certificate(problem, check_expected):
    check_expected(evaluate(load_problem(problem)), problem, digits=3)
    check_expected(verify(problem.with_suffix(".json.gz")), problem, digits=3)


@pytest.mark.parametrize("folder", sorted(STORED.glob("version-*")), ids=lambda path: path.name)
def test_a_cache_spares_the_reduction(folder, empty_cache, monkeypatch, check_expected):
    shutil.copytree(folder / "cache", empty_cache)
    selected, select = [], reducer.select
    monkeypatch.setattr(reducer, "select", lambda *given: selected.append(1) or select(*given))
    check_expected(evaluate(load_problem(folder / "family.toml")), folder / "family.toml", digits=3)
    # Version 1 has the rows, but not the seeds from which the check derives them.
    assert len(selected) <= 1


@pytest.mark.parametrize("version", ["version-2", "version-3"])
def test_a_cache_spares_the_points_of_a_scan(version, empty_cache, monkeypatch):
    shutil.copytree(STORED / version / "cache", empty_cache)
    monkeypatch.delattr(reducer, "select")
    monkeypatch.delattr(importlib.import_module("stieltjes.studies.scan"), "evaluate_in")
    rows = scan(load_problem(STORED / version / "family.toml"), [{"s": 1}, {"s": 2}])
    assert [str(row.result.values[0])[:9] for row in rows] == ["0.7310764", "0.8646206"]


def test_the_glue_of_old_formats_is_loaded_only_for_them():
    script = "import sys, stieltjes_core as s; s.verify(sys.argv[1]); print('stieltjes_core.legacy' in sys.modules)"
    for version, expected in (("version-2", "True"), ("version-3", "False")):
        command = [sys.executable, "-c", script, STORED / version / "sum.json.gz"]
        assert subprocess.check_output(command, text=True).strip() == expected
