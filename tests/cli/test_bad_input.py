"""Each fault gets one line that names the file and the key, and exit status 2."""

import pytest

KNOWN = "known = { one = 1 }"
ENTRY = '"-1/(u-v)"'
FAULTS = {
    "misspelt key": ("thresholds", "treshold", "system.treshold: unknown key; did you mean 'thresholds'?"),
    "misspelt table": ("[point]", "[piont]", "piont: unknown key; did you mean 'point'?"),
    "misspelt setting": ("digits", "digit", "run.digit: unknown key"),
    "setting in the wrong table": ("[run]", "", "point.digits: this key belongs in the table [run]"),
    "misspelt eps": ("v = 2", "v = 2\nepsilon = 0.1", "point.epsilon"),
    "misspelt option": ("[run]", "[options.sdp]\ncondition = 1\n[run]", "options.sdp.condition"),
    "misspelt provider": ("digits = 30", 'evaluator = "chebychev"', "run.evaluator: unknown evaluator"),
    "no masters": ('masters = ["f", "one"]', "", "system.masters: this key is required"),
    "repeated master": ('["f", "one"]', '["f", "f"]', "system.masters: f is given twice"),
    "master like a symbol": ('["f", "one"]', '["u", "one"]', "both a master and a symbol"),
    "no thresholds": ("thresholds = { u = 0, v = 0 }", "", "system.thresholds"),
    "threshold without matrix": ("{ u = 0,", "{ w = 0,", "system.thresholds.w"),
    "threshold twice": ("{ u = 0,", '{ u = 0, "+u" = 1,', "given twice"),
    "short row": ("[0, 0]]\nv", "[0]]\nv", "system.matrices.u: row 2 has 1 entries"),
    "missing row": (", [0, 0]]\nv", "]\nv", "system.matrices.u: the matrix has 1 rows"),
    "unbound symbol": (
        ENTRY,
        '"-1/(u-w)"',
        "system.matrices.u, row 1, column 1: the symbol 'w' has no value",
    ),
    "unbound in a known value": ("one = 1", 'one = "log(w)"', "system.known.one"),
    "not integrable": (
        ENTRY,
        '"-2/(u-v)"',
        "system.matrices: the matrices for u and v fail the integrability",
    ),
    "pole": ("v = 2", "v = 1", "point: the point is on a pole"),
    "past a threshold": ("v = 2", "v = -2", "point.v"),
    "exponent": (KNOWN, f"{KNOWN}\nexponent = 0", "system.exponent"),
    "exponent of nothing": (KNOWN, f"{KNOWN}\nexponent = {{ g = 1 }}", "system.exponent.g"),
    "unknown master": ("one = 1", "two = 1", "system.known.two"),
    "all known": ("one = 1", "one = 1, f = 1", "nothing is left"),
    "backward interval": ("one = 1", "one = [2, 1]", "system.known.one"),
    "not linear": (
        KNOWN,
        f'{KNOWN}\nstieltjes.h = "f*one"',
        "system.stieltjes.h: the combination must be linear",
    ),
    "constant term": (KNOWN, f'{KNOWN}\ntargets.h = "f + 1"', "system.targets.h: each term needs a master"),
    "zero": (KNOWN, f'{KNOWN}\nstieltjes.h = "f - f"', "is zero"),
    "eps with a series": ("v = 2\n\n[run]", "v = 2\neps = 0\n[run]\neps_order = 1", "point.eps"),
    "later format": ("[system]", "format = 2\nnovelty = 1\n[system]", "format: the file has format 2"),
    "both kinds": ("[point]", "[family]\n[point]", "not both"),
    "unquoted fraction": ("v = 2", "v = 1/2", "in quotes"),
    "repeated key": ("v = 2", "v = 2\nv = 3", "'v = 3' is given twice"),
    "infinity": ("v = 2", "v = inf", "point.v"),
    "code": (ENTRY, "\"__import__('os').getcwd()\"", "system.matrices.u"),
    "nesting": (ENTRY, f'"{"(" * 100_000}u{")" * 100_000}"', "limit"),
    "nested lists": (ENTRY, "[" * 100_000, "nested too deeply"),
    "tower of powers": (ENTRY, '"9^9^9^9"', "limit"),
    "huge expansion": (ENTRY, '"(u+v+eps+1)^9000"', "limit"),
    "huge closed form": ("one = 1", 'one = "exp(exp(100))"', "system.known.one"),
    "huge float": ("v = 2", "v = 1e999999999", "limit"),
    "huger float": ("v = 2", "v = 1e" + "9" * 30, "too large"),
    "digits": ("digits = 30", "digits = 1000000000", "run.digits"),
    "order": ("digits = 30", "order = 1000000000", "run.order"),
}


def assert_refused(outcome, *words):
    assert (outcome.status, outcome.stdout) == (2, "")
    assert len(outcome.stderr.splitlines()) == 1
    assert len(outcome.stderr) < 500
    for word in words:
        assert word in outcome.stderr


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_file(cli, example, tmp_path, fault):
    old, new, words = FAULTS[fault]
    text = example("log2").read_text()
    assert old in text
    (tmp_path / "bad.toml").write_text(text.replace(old, new, 1))
    assert_refused(cli("run", tmp_path / "bad.toml"), "bad.toml", words)


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\xff", b"system = 3", b"[system]", b"{}", None])
def test_a_file_that_is_no_problem(cli, tmp_path, content):
    if content is not None:
        (tmp_path / "bad.toml").write_bytes(content)
    assert_refused(cli("run", tmp_path / "bad.toml"), "bad.toml")
    assert_refused(cli("verify", tmp_path / "bad.toml"), "bad.toml")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "w=1"], "point.w: the problem has no such symbol"),
        (["--set", "v"], "NAME=VALUE"),
        (["--set", "v=1/0"], "point.v: division by zero"),
        (["--set", "eps=1", "--eps-order", "1"], "point.eps"),
        (["--digits", "many"], "--digits"),
        (["--digits", "0"], "run.digits"),
        (["--digit", "3"], "--digits"),
        (["--solver", "nonesuch"], "clarabel"),
        (["--option", "conditioning=false"], "PROVIDER.KEY"),
        (["--option", "sdp.conditioning=perhaps"], "options.sdp.conditioning"),
        (["--option", "sdp.export.to=1"], "options.sdp.export: "),
        (["--option", "sdp.export=1", "--option", "sdp.export.to=1"], "both as a value and as a table"),
        (["--plot", "plot.docx"], "--plot"),
        (["--certificate", "no/such/folder/proof.json"], "does not exist"),
        (["--certificate", "."], "is a folder"),
        (["--certificate", "log2.toml"], "would overwrite an input"),
        (["--certificate", "out.png", "--plot", "out.png"], "would overwrite"),
    ],
)
def test_a_fault_in_the_flags(cli, example, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log2.toml").write_text(example("log2").read_text())
    assert_refused(cli("run", "log2.toml", *flags), words)


@pytest.mark.parametrize(
    "value", ["1", "true", '"x"', "[]", "[[1.5]]", "{}", "{ a = { b = [] } }", "2020-01-01"]
)
@pytest.mark.parametrize(
    "key",
    ["masters", "matrices", "thresholds", "exponent", "stieltjes", "known", "targets", "prefactor", "source"],
)
def test_no_type_of_value_gives_a_crash(cli, tmp_path, key, value):
    keys = {"masters": '["f", "g"]', "matrices": '{ v = [["-1/v", 0], [0, 0]] }', "thresholds": "{ v = 0 }"}
    lines = [f"{name} = {text}" for name, text in {**keys, "known": "{ g = 1 }", key: value}.items()]
    (tmp_path / "odd.toml").write_text("\n".join(["point.v = 1", "[system]", *lines]))
    assert cli("run", tmp_path / "odd.toml", "--order", 2).status in (0, 2)
