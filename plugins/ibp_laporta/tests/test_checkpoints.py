import pytest
from graphs import KITE, two_point
from stieltjes_ibp_laporta import checkpoints, coefficients, cuts, reconstruction, selection

from stieltjes import evaluate
from stieltjes.studies import reduce


@pytest.mark.parametrize(
    ("owner", "name"), [(cuts.Cut, "find"), (reconstruction, "_table")], ids=["sector", "prime"]
)
def test_a_stopped_reduction_repeats_no_finished_piece(owner, name, empty_cache, monkeypatch):
    problem, work, calls = (
        two_point(KITE, (1, 2, 0, 0, "10000000000037/7000000000001"), -1, "1/5"),
        getattr(owner, name),
        [],
    )

    def stored():
        return len(list(empty_cache.glob("unfinished/*")))

    def run(*, stop_at=None, **settings):
        def counted(*given):
            if stored() == stop_at:
                raise KeyboardInterrupt
            calls.append(None)
            return work(*given)

        monkeypatch.setattr(owner, name, counted)
        return evaluate(problem, route="regions", workers=1, digits=6, **settings).values[0]

    monkeypatch.setattr(checkpoints, "_LONG_SECONDS", 0)
    monkeypatch.setattr(coefficients, "_WORTH_KEEPING", 0)
    whole, needed = run(cache=False), len(calls)
    with pytest.raises(KeyboardInterrupt):
        run(stop_at=1)
    resumed = run()
    # A thread may have begun the next sector.
    assert 0 <= len(calls) - 2 * needed <= 2 * (name == "find") and stored() == 0
    assert resumed.real.overlaps(whole.real) and resumed.digits >= 6


@pytest.mark.parametrize(("ominous", "warnings"), [(0, 1), (90, 0)])
def test_a_slow_search_for_the_masters_warns_once(ominous, warnings, monkeypatch):
    monkeypatch.setattr(selection, "_PATIENT_SECONDS", 0)
    monkeypatch.setattr(selection, "_OMINOUS_SECONDS", ominous)
    shown = []
    reduce(two_point(KITE, (1, 2, 0, 0, 3), -1, "1/5"), workers=1, cache=False, progress=shown.append)
    assert sum("may not fit" in each for each in shown) == warnings
