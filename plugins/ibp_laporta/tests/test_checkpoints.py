import pytest
from graphs import KITE, two_point
from stieltjes_ibp_laporta import checkpoints, coefficients, cuts, reconstruction

from stieltjes import evaluate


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
