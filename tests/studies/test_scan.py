import csv
import importlib
import io
import json
import os
import subprocess
import sys

import mpmath
import numpy
import pytest
from references import many_digits, mp  # noqa: F401

from stieltjes import InputError, family_problem, load_problem
from stieltjes.studies import scan
from stieltjes.studies.point_tables import read_points
from stieltjes.studies.points import grid
from stieltjes_core.framework import Registry, SdpSolver


def assert_right(row):
    u, v = mp(row.get("u", 1)), mp(row["v"])
    assert mp(row["lower"]) <= mpmath.log(u / v) / (u - v) <= mp(row["upper"])
    assert float(row["digits"]) >= 30


@pytest.mark.parametrize("workers", [1, 2])
def test_a_grid_with_bad_points(workers, cli, example, empty_cache):
    outcome = cli("scan", example("log2"), "--grid", "v=0:3:13", "--workers", workers)
    rows = list(csv.DictReader(io.StringIO(outcome.stdout)))
    assert outcome.status == 3
    assert [row["v"] for row in rows if row["status"] == "error"] == ["0", "1"]
    for row in rows:
        assert "pole" in row["message"] if row["status"] == "error" else assert_right(row) is None


def test_a_table_to_json_and_a_plot(cli, example, tmp_path):
    table, out, plot = tmp_path / "in.csv", tmp_path / "out.json", tmp_path / "band.png"
    table.write_text("My points\r\n\r\nu;v;remark\r\n0,5;2;=1+1\r\n;;\r\n3;1,25;b\r\n", encoding="utf-16")
    assert cli("scan", example("log2"), "--points", table, "--out", out, "--plot", plot).status == 0
    points = json.loads(out.read_text())["points"]
    assert [point["point"] for point in points] == [
        {"u": "0.5", "v": "2", "remark": "=1+1"},
        {"u": "3", "v": "1.25", "remark": "b"},
    ]
    for point in points:
        assert_right(point["point"] | point["results"][0])
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_stopped_scan_carries_on(example, empty_cache, monkeypatch):
    problem, points = load_problem(example("log2")), grid({"v": "2:5:4"})
    rows = scan(problem, points, workers=1)
    first = next(rows)
    rows.close()
    module, evaluated = importlib.import_module("stieltjes.studies.scan"), []
    evaluate_in = module.evaluate_in
    monkeypatch.setattr(
        module,
        "evaluate_in",
        lambda here, context: evaluated.append(here.point["v"]) or evaluate_in(here, context),
    )
    again = list(scan(problem, points, workers=1))
    assert evaluated == [3, 4, 5]
    assert again[0].result["f"].real.overlaps(first.result["f"].real) and again[0].result["f"].digits >= 30


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("u\n(1.5)\n", "negative number"),
        ("a,b\n1,2\n", "no line names"),
        ("u,vv\n1,2\n", "call it 'v'"),
        ("u,v,\xe5\n1,2,0\n", "Greek letter"),
        ("u,u\n1,2\n", "twice"),
        ("u,v\n1,5,2\n", "line 2 has more cells"),
        ('u,v\n"1,500",2\n', "thousands"),
        ("u;v\n1,5;2.5\n", "thousands"),
    ],
)
def test_unclear_tables_are_refused(text, words, tmp_path):
    (tmp_path / "in.csv").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=words):
        read_points(tmp_path / "in.csv", {"u", "v", "eps"})


def test_grids_are_exact():
    assert [point["s"] for point in grid({"s": "-1:0:4"})] == ["-1", "-2/3", "-1/3", "0"]
    assert grid({"s": "0.1:100:2", "t": "1, 2"})[2] == {"s": "100", "t": "1"}


def test_a_table_from_windows_in_an_ascii_locale(example, tmp_path):
    (tmp_path / "in.csv").write_text("Gr\xf6\xdfe;U;V\nn\xe4her \u2013 1;0,5;2\n", encoding="cp1252")
    command = [sys.executable, "-m", "stieltjes", "scan", example("log2"), "--points", tmp_path / "in.csv"]
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    (row,) = csv.DictReader(io.StringIO(subprocess.check_output(command, env=os.environ | locale).decode()))
    assert (row["Gr\xf6\xdfe"], row["u"]) == ("n\xe4her \u2013 1", "0.5")
    assert_right(row)


def test_letter_case_does_not_join_two_symbols(tmp_path):
    (tmp_path / "in.csv").write_text("m,S,s\n1,a,3\n")
    assert read_points(tmp_path / "in.csv", {"m", "s"}) == [{"m": "1", "S": "a", "s": "3"}]
    (tmp_path / "in.csv").write_text("s,MA\n1,2\n")
    with pytest.raises(InputError, match="'MA' is no symbol"):
        read_points(tmp_path / "in.csv", {"mA", "Ma", "s"})


def test_a_scan_goes_on_past_a_missing_plugin(example, empty_cache, monkeypatch):
    module = importlib.import_module("stieltjes.studies.scan")
    evaluate_in = module.evaluate_in

    def needy(here, context):
        return Registry().get(SdpSolver, "sdpb") if here.point["v"] == 3 else evaluate_in(here, context)

    monkeypatch.setattr(module, "evaluate_in", needy)
    rows = list(scan(load_problem(example("log2")), grid({"v": "2,3,4"}), workers=1))
    assert [row.exit_status for row in rows] == [0, 4, 0] and "solver_sdpb" in rows[1].error


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ";", ", "])
def test_the_table_of_numpy_moves_every_symbol(delimiter, tmp_path):
    numpy.savetxt(
        tmp_path / "in.txt", [[0.25, 2]], delimiter=delimiter, header=f"s{delimiter}m2", footer="the end"
    )
    legs, point = [[1, "p"], [2, "-p"]], {"s": -1.5, "m2": 1250.5}
    bubble = family_problem(
        edges=[[1, 2, "m2"]] * 2, legs=legs, scalar_products={"p^2": "s"}, point=point, dimension=2
    )
    (row,) = scan(bubble, read_points(tmp_path / "in.txt", {"s", "m2"}), digits=10)
    assert f"{row.result.values[0]:.9}".startswith("0.51068425")


@pytest.mark.parametrize(
    "text",
    [
        "s [GeV^2],m2\n1,2\n",
        "S (GeV\u00b2);m2 [GeV^2]\n1;2\n",
        "#s m2\n1 2\n",
        "# a scan in s and m2\n# s [GeV^2]   m2\n  1   2\n\n# 3 4\n",
        "% s,m2\n1,2\n",
        '"s" "m2"\n1 2\n',
        "s,m2\n# 5,6\n1,2\nTotal,2\n",
        "m2,s,\n2,1,\n2,1,Total\n",
        "s,m2\n[GeV^2],GeV\u00b2\n1,2\n",
        "```csv\ns,m2\n1,2\n```\n",
    ],
)
def test_other_ways_to_write_one_point(text, tmp_path):
    (tmp_path / "in.csv").write_text(text)
    assert read_points(tmp_path / "in.csv", {"s", "m2", "eps"}) == [{"s": "1", "m2": "2"}]


def test_a_single_column_does_not_say_what_a_comma_means(tmp_path):
    (tmp_path / "in.csv").write_text('s\n"1,500"\n2\n')
    with pytest.raises(InputError, match="decimal comma or a thousands mark"):
        read_points(tmp_path / "in.csv", {"s"})


def test_a_single_column_and_a_column_of_numbers(tmp_path):
    for text, expected in (("# s\n1,5\n", {"s": "1.5"}), ("#,s\n#1,2\n", {"#": "#1", "s": "2"})):
        (tmp_path / "in.csv").write_text(text)
        assert read_points(tmp_path / "in.csv", {"s", "m2"}) == [expected]


@pytest.mark.parametrize(
    "name",
    ["s/GeV^2", "sqrt(s)", "sqrts", "s_GeV2", "-s", "$s$", "shat", "s (new)", "value of s", "s[1]", "'s'"],
)
def test_numbers_under_a_name_close_to_a_symbol_are_no_label(name, tmp_path):
    (tmp_path / "in.csv").write_text(f"{name},m2\n1,2\n")
    with pytest.raises(InputError, match="is no symbol; call it 's'"):
        read_points(tmp_path / "in.csv", {"s", "m2"})


@pytest.mark.parametrize(
    "text", ["# s,m2\n1 2\n", "# s m2\n1,2\n", "name s m2\nmy point 1 2\n", "s;m2\n1 200;2\n"]
)
def test_rows_that_do_not_fit_their_header_are_refused(text, tmp_path):
    (tmp_path / "in.csv").write_text(text)
    with pytest.raises(InputError, match=r"two numbers|cells between its spaces"):
        read_points(tmp_path / "in.csv", {"s", "m2"})
