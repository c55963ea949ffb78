"""Without tables of the user's, a reducer that writes jobs serves the families that the routes build."""

from fractions import Fraction

import mpmath
import pytest
from graphs import FOUR_LEGS, MANDELSTAM, banana
from references import assert_encloses
from stieltjes_ibp_fire import reducer as fire
from stieltjes_ibp_kira.job import write_job as write_kira_job
from written_tables import answer_kira_job, fire_tables, our_rules

from stieltjes import BackendError, InputError, evaluate, family_problem
from stieltjes.formats.tables import jobs, safe_names
from stieltjes.problem import parse_problem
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


def rounds_for(problem, folder, **settings):
    """The result, and for each round its message and its number of jobs."""
    rounds = []
    while len(rounds) < 5:
        try:
            options = {"kira": {"jobs": str(folder), "executable": "no-such-kira"}}
            return evaluate(problem, reducer="kira", digits=8, workers=1, options=options, **settings), rounds
        except BackendError as error:
            waiting = [each for each in folder.iterdir() if not (each / "results").exists()]
            rounds.append((error.message, len(waiting)))
            for each in waiting:
                answer_kira_job(each)
    pytest.fail("the rounds do not end")


def test_vacuum_integrals_need_no_round_of_their_own(tmp_path):
    problem, expected = CASES["two loops"]
    result, ((message, count),) = rounds_for(problem, tmp_path, route="mass")
    assert count == 1 and "FERMATPATH" in message and message.endswith("the last round of jobs")
    assert_encloses(result.values[0].real, expected, 8, known_to=13)


def test_the_jobs_of_all_families_are_written_together(tmp_path):
    text = """
        families.a = { loop_momenta = ["k"], propagators = ["1 - k^2"] }
        families.b = { loop_momenta = ["k"], propagators = ["2 - 2*k^2"] }
        amplitudes.A = "a[1] + a[2] + a[3] + b[1] + b[2] + b[3]"
        point.eps = 0.2
    """
    result, rounds = rounds_for(parse_problem(text), tmp_path)
    assert rounds[0][1] == 2 and "up to 1 more round" in rounds[0][0] and len(rounds) <= 2
    expected = sum((1 + 2**-n) * mpmath.gamma(n - 2 + EPS) / mpmath.gamma(n) for n in (1, 2, 3))
    assert_encloses(result["A"].real, expected, 8, known_to=13)


@pytest.mark.parametrize("reducer", ["fire", "kira"])
def test_dependent_lines_are_named_once(reducer):
    problem = family_problem(
        loop_momenta=["k"],
        external_momenta=["p"],
        propagators=["1 - k^2", "1 - (k+p)^2", "1 - (k-p)^2"],
        scalar_products={"p^2": "s"},
        point={"s": -1, "eps": "1/5"},
    )
    with pytest.raises(InputError, match=r"1, 2 and 3 are linearly dependent \(2\*D1 - D2 - D3") as caught:
        evaluate(problem, reducer=reducer)
    assert str(caught.value).count("dependent") == 1


def test_kira_gets_one_top_sector():
    job = write_kira_job(BOX.family, [(1, 0, 1, 0), (0, 1, 1, 1)], threads=1, margin=0)
    assert "top_level_sectors: [15]" in job.files["config/integralfamilies.yaml"]
    assert "sectors: [15], r: 5," in job.files["jobs.yaml"]
