"""Without tables of the user's, a reducer that writes jobs serves the families that the routes build."""

from fractions import Fraction

import mpmath
import pytest
from graphs import FOUR_LEGS, MANDELSTAM, banana
from references import assert_encloses
from stieltjes_ibp_fire import reducer as fire
from written_tables import answer_kira_job, fire_tables, our_rules

from stieltjes import InputError, evaluate, family_problem
from stieltjes.formats.tables import jobs, safe_names
from stieltjes_core.algebra import Ring

BOX = family_problem(
    edges=[[1, 2, 0], [2, 3, 0], [3, 4, 0], [4, 1, 0]],
    legs=FOUR_LEGS,
    scalar_products=MANDELSTAM,
    point={"s": 1, "t": -3},
    eps_order=-2,
)
LINEAR = family_problem(
    loop_momenta=["k"],
    external_momenta=["v"],
    propagators=["-k^2", "1 - 2*k*v"],
    scalar_products={"v^2": 1},
    point={"eps": "1/5"},
)
SUNSET = banana((0, 0, 0), -1, "1/5", dimension=2)
EPS = mpmath.mpf(1) / 5
CASES = {
    "box": (BOX, mpmath.mpf(-4) / 3),
    "linear line": (LINEAR, mpmath.gamma(1 - EPS) * mpmath.gamma(2 * EPS - 1)),
    "two loops": (SUNSET, mpmath.gamma(-EPS) ** 3 * mpmath.gamma(1 + 2 * EPS) / mpmath.gamma(-3 * EPS)),
}


@pytest.fixture
def stand_ins(monkeypatch, tmp_path):
    """Our own reducer answers each job."""
    written, write = [], fire.write_job
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        fire, "write_job", lambda *given, **keys: written.append(given) or write(*given, **keys)
    )

    def answer(name, job, folder, *_):
        if name == "kira":
            return answer_kira_job(folder)
        family, integrals = written[-1]
        names = safe_names(family.ring.names)
        ring = Ring(tuple(names.values()))
        renamed = family.substituted({old: ring.symbol(new) for old, new in names.items()}, ring)
        (folder / job.output).write_text(fire_tables(our_rules(renamed, integrals)))

    monkeypatch.setattr(jobs, "_run", answer)


@pytest.mark.parametrize("reducer", ["fire", "kira"])
@pytest.mark.parametrize("name", CASES)
def test_the_route_mass_is_open(name, reducer, stand_ins):
    problem, expected = CASES[name]
    result = evaluate(problem, reducer=reducer, digits=8, workers=1)
    assert (result.status, result.providers["route"], result.trusted) == ("converged", "mass", ())
    value = result.values[-1].real
    assert value.digits > 8 and value.lower - 1e-13 < float(expected) < value.upper + 1e-13


@pytest.mark.parametrize("reducer", ["fire", "kira"])
def test_the_route_regions_is_open(reducer, stand_ins):
    result = evaluate(BOX, reducer=reducer, route="regions", digits=8, workers=1)
    assert (result.status, result.trusted) == ("converged", ())
    assert_encloses(result.values[-1].real, Fraction(-4, 3), 8)


def test_tables_of_ones_own_close_it_in_plain_words(tmp_path):
    (tmp_path / "table").write_text("{}")
    with pytest.raises(InputError, match="has tables for your family alone"):
        evaluate(LINEAR, reducer="fire", options={"fire": {"tables": str(tmp_path / "table")}})
