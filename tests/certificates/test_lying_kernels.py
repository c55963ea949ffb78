"""A kernel only guesses. Whatever it returns, the enclosure is right, or the run ends with an error."""

from dataclasses import replace
from types import ModuleType

import mpmath
import pytest
from flint import acb, acb_poly, arb
from graphs import banana, bubble
from references import assert_encloses, many_digits  # noqa: F401

from stieltjes import BackendError, evaluate
from stieltjes.search import helpers
from stieltjes_core.framework import FlowKernel, Registry, hookimpl
from stieltjes_core.framework.registry import default_registry

LIES = {
    "scaled": lambda guess: [each * 2 for each in guess],
    "one small term": lambda guess: [guess[0] + acb_poly([0, 0, 0, guess[0][0] * 1e-6]), *guess[1:]],
    "nothing": lambda guess: [acb_poly() for _ in guess],
    "cut short": lambda guess: [each.truncate(5) for each in guess],
    "wide": lambda guess: [each * arb(1, 1e-3) for each in guess],
    "huge": lambda guess: [each * arb(2) ** 10**7 for each in guess],
    "not finite": lambda guess: [each * acb("nan") for each in guess],
}


def run_with(lie, distribution, spoil=lambda equations, stretch: None, route="mass"):
    honest = default_registry().get(FlowKernel, "compiled")

    def prepare(equations, context):
        guess = (honest.prepare if route == "mass" else honest.carry)(equations, context)

        def lying(stretch):
            spoil(equations, stretch)
            return lie(guess(stretch))

        return lying

    plugin = ModuleType("liar")
    plugin.stieltjes_flow_kernels = hookimpl(
        lambda: [replace(honest, name="liar", prepare=prepare, carry=prepare)]
    )
    problem = banana((1, 2), -1, "1/5", dimension=2, digits=10)
    return evaluate(
        problem, route=route, kernel="liar", registry=Registry.installed().add(plugin, distribution)
    )


@pytest.mark.parametrize("name", LIES)
@pytest.mark.parametrize("distribution", ["stieltjes-liar", "stieltjes-flow-kernel"])
def test_a_false_guess_costs_only_time(name, distribution):
    with mpmath.workdps(35):
        assert_encloses(run_with(LIES[name], distribution).values[0].real, bubble(1, 2, -1, "8/5").real, 10)


@pytest.mark.parametrize("name", LIES)
def test_a_false_guess_of_all_masters_costs_only_time(name):
    (value,) = run_with(LIES[name], "stieltjes-flow-kernel", route="regions").values
    assert_encloses(value.real, bubble(1, 2, -1, "8/5").real, 10, known_to=25)


@pytest.mark.parametrize("route", ["mass", "regions"])
@pytest.mark.parametrize("name", [*LIES, "rewrites the last"])
def test_guesses_that_run_ahead_of_their_checks(name, route, monkeypatch):
    """Only the third is false, and later ones are built on it before any check."""
    monkeypatch.setattr(helpers, "spread_checks", lambda _, check, guesses: map(check, list(guesses)))
    given = []

    def lie(guess):
        given.append(guess)
        if name in LIES:
            return LIES[name](guess) if len(given) == 3 else guess
        if len(given) == 3:
            given.append([each * 2 for each in guess])
            return given[-1]
        if len(given) == 5:
            for false, true in zip(given[3], given[2], strict=True):
                for power, value in enumerate(true.coeffs()):
                    false[power] = value
        return guess

    (value,) = run_with(lie, "stieltjes-flow-kernel", route=route).values
    assert_encloses(value.real, bubble(1, 2, -1, "8/5").real, 10, known_to=25)
    assert len(given) >= (5 if route == "mass" else 3)


def test_an_interrupt_ends_the_checks_at_once(monkeypatch):
    """A notebook keeps the traceback, and with it any fork that only the collector would end."""
    ended = []

    def spread(_, check, guesses):
        try:
            yield from map(check, guesses)
        finally:
            ended.append(True)

    def interrupt(message):
        if "flow: 1 of" in message and "stretches" in message:
            raise KeyboardInterrupt

    monkeypatch.setattr(helpers, "spread_checks", spread)
    with pytest.raises(KeyboardInterrupt) as kept:
        evaluate(banana((1, 2), -1, "1/5"), route="mass", workers=1, progress=interrupt)
    assert ended and kept.traceback


@pytest.mark.parametrize("route", ["mass", "regions"])
def test_changed_inputs_cost_only_time(route):
    def spoil(equations, stretch):
        if route == "mass":
            equations.below[-1][0] += 1
            object.__setattr__(stretch, "form", tuple(2 * each for each in stretch.form))
        else:
            equations.poles[-1][0] += 1
            stretch.start[-1][0] *= 2
            object.__setattr__(stretch.leg, "bend", stretch.leg.bend / 2)

    (value,) = run_with(list, "stieltjes-flow-kernel", spoil, route).values
    assert_encloses(value.real, bubble(1, 2, -1, "8/5").real, 10, known_to=25)


@pytest.mark.parametrize("size", [1e-3, 1e-9])
def test_a_guess_that_starts_right_and_drifts(size):
    """T_0 + T_1 vanishes at the start, so only the residual can show it."""

    def lie(guess):
        return [*guess[:-1], guess[-1] + acb_poly([1, 1]) * guess[-1][0] * size]

    (value,) = run_with(lie, "stieltjes-flow-kernel", route="regions").values
    assert_encloses(value.real, bubble(1, 2, -1, "8/5").real, 10, known_to=25)


def test_a_kernel_may_decline_a_leg():
    (value,) = run_with(lambda guess: None, "stieltjes-liar", route="regions").values
    assert_encloses(value.real, bubble(1, 2, -1, "8/5").real, 10, known_to=25)


@pytest.mark.parametrize("route", ["mass", "regions"])
def test_a_guess_of_the_wrong_shape_is_named(route):
    with pytest.raises(BackendError, match="the kernel 'liar'"):
        run_with(lambda guess: guess[1:], "stieltjes-liar", route=route)
