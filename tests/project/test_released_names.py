"""What a release made public can still be imported from its old place, and called as it was.

A file of `stored/released-names` maps "module:name" to null, or to [name, kind, has a default] for each parameter.
"""

import functools
import importlib
import inspect
import json
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import stieltjes
from stieltjes_core import system
from stieltjes_core.framework import Context, Registry

RELEASES = sorted(Path(__file__).parents[1].glob("stored/released-names/*.json"))


def assert_takes_old_calls(function, parameters):
    """The shortest and the longest call that the release took bind, each argument to its old name."""
    signature = inspect.signature(function)
    named = [entry for entry in parameters if not entry[1].startswith("VAR")]
    for given in (named, [entry for entry in named if not entry[2]]):
        for in_place in ("POSITIONAL", "POSITIONAL_ONLY"):
            positional = [name for name, kind, _ in given if kind.startswith(in_place)]
            keywords = {name: name for name, _, _ in given if name not in positional}
            assert signature.bind(*positional, **keywords).arguments == {name: name for name, _, _ in given}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names(release):
    broken = {}
    for key, parameters in json.loads(release.read_text()).items():
        module, path = key.split(":")
        first, *members = path.split(".")
        try:
            package = importlib.import_module(module)
            assert first in getattr(package, "__all__", [first])
            found = functools.reduce(inspect.getattr_static, members, getattr(package, first))
            if parameters is not None:
                assert_takes_old_calls(found, parameters)
        except (ImportError, AttributeError, TypeError, AssertionError) as error:
            broken[key] = repr(error)
    assert broken == {}


def test_an_old_name_is_the_same_object_as_the_new_one():
    assert importlib.import_module("stieltjes_core.run").evaluate is stieltjes.evaluate
    assert system.Route is system.TransportPath
    assert not hasattr(system, "Nothing")


@pytest.mark.parametrize(
    "start",
    [
        ["-m", "stieltjes"],
        ["-m", "stieltjes_core"],
        ["-c", "import sys; from stieltjes_core.cli import main; sys.exit(main())"],
    ],
    ids=["program", "core", "old script"],
)
def test_every_way_to_start(start):
    assert subprocess.check_output([sys.executable, *start, "--version"], text=True).startswith("stieltjes ")


def test_the_built_in_providers_are_listed_once_under_the_core(monkeypatch):
    def built_in(registry):
        return [offer.provider.name for offer in registry.offers if offer.distribution == "stieltjes-core"]

    names = built_in(Registry())
    assert "chebyshev" in names
    assert len(names) == len(Registry().offers)
    assert built_in(Registry.installed()) == names
    monkeypatch.setattr(metadata.Distribution, "entry_points", metadata.EntryPoints(()))
    assert built_in(Registry()) == names, "an old editable install has no entry point"


def test_a_run_keeps_one_instance_of_an_owner_beside_its_memo():
    class Owner:
        pass

    context = Context()
    context.memo["key"] = context.kept(Owner)
    other = context.updated(digits=5)
    assert other.kept(Owner) is other.memo["key"]
    assert Context().kept(Owner) is not context.kept(Owner)
