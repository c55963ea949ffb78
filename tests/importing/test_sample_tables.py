"""Tables that Kira and FIRE really wrote."""

import re
import shutil

import pytest
from stieltjes_ibp_fire import tables as fire
from stieltjes_ibp_kira.config import read_config
from written_tables import assert_agrees_with_our_reducer, reduce_with, rows_of

from stieltjes import InputError
from stieltjes.formats.mathematica import read_integrals
from stieltjes.problem import from_propagators
from stieltjes_core.algebra import Ring


def left_sides(path):
    """The integrals that a file has rules for, found without our readers."""
    text = path.read_text()
    pattern = (
        r"\{\s*\d+\s*,\s*\{\s*(-?\d[-\d,\s]*)\}\s*\}"
        if path.suffix == ".tables"
        else r"[{[]([-\d,\s]+)\}?\](?:\s*->|\*\(-1\)\n)"
    )
    return list(dict.fromkeys(tuple(map(int, each.split(","))) for each in re.findall(pattern, text)))


def test_fermat_and_firefly_agree(samples, tmp_path):
    source = samples / "kira/box-massive"
    shutil.copytree(source / "config", tmp_path / "config")
    (tmp_path / "config").chmod(0o755)
    kinematics = (samples / "kira/config-general-propagators/config/kinematics.yaml").read_text()
    (tmp_path / "config/kinematics.yaml").write_text(kinematics)
    family, integrals = read_config(tmp_path).family, left_sides(source / "kira-box.m")
    assert len(integrals) == 466
    first, second = (
        reduce_with("kira", family, integrals, tmp_path, folder=".", tables=source / name)
        for name in ("kira-box.m", "kira-box_firefly.m")
    )
    assert first.masters == second.masters
    assert rows_of(first, family, integrals) == rows_of(second, family, integrals)


def test_the_sunrise_of_line(samples):
    propagators = ["k1^2 - 2 - eta", "(k2-p1)^2 - 3 - eta", "(k1+k2)^2 - 5 - eta", "k2^2", "(k1+p1)^2"]
    family = from_propagators(["k1", "k2"], ["p1"], propagators, {"p1^2": -1})
    table, masters = (samples / "kira/line-sunrise" / name for name in ("kira_target.kira", "MIs.txt"))
    integrals = left_sides(table)
    assert_agrees_with_our_reducer(
        reduce_with("kira", family, integrals, tables=table, masters=masters), family, integrals
    )


@pytest.mark.parametrize("name", ["amflow-box-eta", "two-loop-bilinear"])
def test_whole_folders(samples, name):
    folder = samples / "kira" / name
    family = read_config(folder).family
    integrals = left_sides(next(folder.glob("results/*/kira_*.m")))
    reduction = reduce_with("kira", family, integrals, folder=folder)
    assert set(reduction.masters) <= {
        each.indices for each in read_integrals(next(folder.glob("results/*/masters")))
    }
    assert "derived again" in reduction.trust


def test_configs(samples):
    assert read_config(samples / "kira/config-sunrise").unit == "m2"
    with pytest.raises(InputError, match="x multiplies a momentum: write a real rational number in its"):
        read_config(samples / "kira/config-general-propagators")
    with pytest.raises(InputError, match="name one of the families") as refusal:
        read_config(samples / "kira/config-ggh-four-families")
    for name in refusal.value.message.partition("families ")[2].split(", "):
        assert read_config(samples / "kira/config-ggh-four-families", name).family.loops == 2


def test_the_bubble_of_fire(samples):
    family = from_propagators(["l"], ["p"], ["1 - l^2", "2 - (l+p)^2"], {"p^2": -3})
    table = samples / "fire/bubble-massive/off_round2.tables"
    integrals = left_sides(table)
    assert_agrees_with_our_reducer(reduce_with("fire", family, integrals, tables=table), family, integrals)


def test_a_table_and_its_rules_agree(samples):
    propagators = ["k2^2", "k1^2", "(k1+p1)^2", "(k1-k2)^2", "(k2+p1)^2"]
    family = from_propagators(["k1", "k2"], ["p1"], propagators, {"p1^2": "pp"})
    folder = samples / "fire/kite-massless-with-rules"
    integrals = left_sides(folder / "FireReductionRules.m")
    for name, dimension in (("topology2.tables", "d"), ("FireReductionRules.m", "lsclD")):
        reduction = reduce_with("fire", family, integrals, tables=folder / name, dimension=dimension)
        assert_agrees_with_our_reducer(reduction, family, integrals)


def test_linear_propagators(samples):
    propagators = ["mg^2 - p3^2", "mg^2 - p1^2", "2*p1*q - 2*p3*q", "p1*p3", "p1*q"]
    family = from_propagators(["p1", "p3"], ["q"], propagators, {"q^2": "mb^2"})
    (table,) = (samples / "fire/two-loop-massive").glob("*.tables")
    assert "derived again" in reduce_with("fire", family, left_sides(table), tables=table).trust


@pytest.mark.slow
def test_the_double_box_is_read_and_its_prime_tables_are_named(samples):
    momenta = ["k1", "k1+p1+p2", "k2", "k2+p1+p2", "k1+p1", "k1-k2", "k2-p3", "k2+p1", "k1-p3"]
    products = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "p1*p2": "s/2", "p1*p3": "t/2", "p2*p3": "-(s+t)/2"}
    family = from_propagators(["k1", "k2"], ["p1", "p2", "p3"], [f"-({q})^2" for q in momenta], products)
    folder, target = samples / "fire/double-box-symbolic-and-prime", [(1, 1, 1, 1, 1, 1, 1, -1, -1)]
    reduction = reduce_with("fire", family, target, tables=folder / "db_storage.tables", unit="t")
    assert_agrees_with_our_reducer(reduction, family, target)
    for name in ("prime.tables", "modular.tables"):
        with pytest.raises(InputError, match="modulo a prime"):
            reduce_with("fire", family, target, tables=folder / name, unit="t")


def test_every_table_of_fire_parses(samples):
    ring, paths = (
        Ring(("d", "s", "t", "pp", "mb", "mg", "m1sq", "m2sq", "m3sq", "m4sq")),
        list(samples.glob("fire/*/*.tables")),
    )
    assert len(paths) >= 9
    for path in paths:
        integrals = left_sides(path)
        found = fire.open_table(path).find(integrals)
        assert found.keys() == set(integrals), path
        assert all(ring.convert(term.text) for terms in found.values() for term in terms)
    assert (
        len(
            fire.open_table(*samples.glob("fire/*/doublebox.rules")).find(
                left_sides(*samples.glob("fire/*/doublebox.rules"))
            )
        )
        == 4
    )
