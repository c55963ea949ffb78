import sys

from benchmarks.harness import Table, example, time_process, time_stieltjes
from benchmarks.page import replace_section, section


def test_one_topic_rewrites_only_its_own_section(tmp_path):
    page = tmp_path / "benchmarks.md"
    for topic, seconds in [("b", 1.2345), ("a", 7.0), ("b", 2.3456)]:
        table = Table("Title", "Method.", [{"a|b": seconds}])
        replace_section(page, topic, section(topic, f"Topic {topic}.", [table]))
    text = page.read_text()
    assert text.index("## Topic a") < text.index("| 7 |") < text.index("## Topic b") < text.index("| 2.35 |")
    assert "| 1.23 |" not in text
    assert text.count("| a\\|b |") == text.count(" cores of ") == 2


def test_a_run_gives_its_json_and_memory():
    run = time_stieltjes("run", example("log2"), "--json")
    assert run.ok
    assert run.digits >= 30
    assert run.megabytes > 1


def test_a_stopped_or_failed_run_says_so_in_its_cell():
    stopped = time_process([sys.executable, "-c", "import time; time.sleep(600)"], cap=0.1)
    failed = time_process([sys.executable, "-c", "raise SystemExit(4)"])
    assert (stopped.status, failed.status) == (None, 4)
    assert stopped.time.startswith("stopped at")
    assert failed.time.endswith("(exit status 4)")
