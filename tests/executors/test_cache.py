import errno
import os

import pytest

from stieltjes_core.errors import BackendError
from stieltjes_core.framework import Cache, Context, Settings


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_two_processes_share_a_cache(tmp_path):
    def write_and_read(mark):
        cache, seen = Cache(tmp_path), set()
        for _ in range(40):
            cache.put("shared", "key", mark * 100_000)
            seen.add(cache.get("shared", "key"))
        return seen

    seen = set().union(*Context(Settings(workers=2)).map(write_and_read, [b"a", b"b"]))
    assert seen == {b"a" * 100_000, b"b" * 100_000}
    assert len(files_in(tmp_path)) == 1


def test_a_full_disk_is_an_error_and_damages_nothing(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    cache = Cache(tmp_path)
    cache.put("moments", 1, b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(BackendError, match=r"No space left.*--no-cache"):
        cache.put("moments", 1, b"new")
    assert cache.get("moments", 1) == b"old"
    assert len(files_in(tmp_path)) == 1


def test_a_damaged_entry_counts_as_absent(tmp_path):
    Cache(tmp_path).put("moments", 1, b"whole")
    (entry,) = files_in(tmp_path)
    entry.write_bytes(entry.read_bytes()[:-1])
    assert Cache(tmp_path).get("moments", 1) is None


@pytest.mark.parametrize("clear", ["clear", "--clear"])
def test_the_command_clears_our_entries_and_nothing_else(cli, empty_cache, clear):
    assert cli("cache", "--json").json["entries"] == 0
    for section, key in [("moments", 1), ("moments", 2), ("reductions", 1)]:
        Cache.default().put(section, key, b"data")
    abandoned, in_progress = (empty_cache / "moments" / f".{'a' * 64}.entry.{c * 12}.part" for c in "01")
    kept = [empty_cache / "thesis.tex", empty_cache / "moments" / "my.entry", in_progress]
    for path in [*kept, abandoned]:
        path.write_text("text")
    os.utime(abandoned, (0, 0))
    shown = cli("cache", "--json").json
    assert [(part["name"], part["entries"]) for part in shown["sections"]] == [
        ("moments", 3),
        ("reductions", 1),
    ]
    assert "reductions" in cli("cache").stdout
    assert "removed 4 entries" in cli("cache", clear).stdout
    assert files_in(empty_cache) == sorted(kept)


def test_a_cache_that_is_a_file_is_reported(cli, empty_cache):
    empty_cache.write_text("")
    assert cli("cache").status == 4
