"""From a `[system]` problem to the system that the bootstrap sees."""

from flint import fmpq

from stieltjes_core.algebra import Constant, Row
from stieltjes_core.errors import InputError, PoleError, located
from stieltjes_core.system import Chart, Ray, System, Target

from ..problem.types import Hypothesis, SystemProblem


def build_system(problem: SystemProblem) -> System:
    """The problem at its point. Refuses a pole, a point past a threshold and an exponent that is not positive."""
    equations = problem.equations
    point = {"eps": fmpq(0), **problem.point}
    if problem.imaginary:
        advice = "give the system's family, or a real point above the thresholds"
        raise InputError(
            f"a [system] needs a real point; {advice}", key=f"point.{next(iter(problem.imaginary))}"
        )
    for variable, matrix in equations.matrices.items():
        for master, row in zip(equations.masters, matrix, strict=True):
            _at(row, point, f"the derivative of {master} by {variable}")
    reaches: dict[tuple[str, int], dict[str, fmpq]] = {}
    exponents = {}
    for hypothesis in problem.hypotheses:
        _at(hypothesis.row, point, f"the Stieltjes integral {hypothesis.name}")
        (exponent,) = _at((hypothesis.exponent,), point, f"the exponent of {hypothesis.name}")
        if exponent <= 0:
            message = (
                f"the exponent of {hypothesis.name} is {exponent} at this point, but it must be positive"
            )
            raise InputError(message, key="system.exponent")
        exponents[hypothesis.name] = exponent
        for variable, sign, _ in hypothesis.thresholds:
            if variable not in equations.matrices:
                raise InputError(f"there is no matrix for {variable}", key="system.thresholds")
            reaches.setdefault((variable, sign), {})[hypothesis.name] = _reach(
                hypothesis, variable, sign, point
            )
    if not reaches:
        raise InputError("no variable has a threshold, so positivity says nothing", key="system.thresholds")
    rays = tuple(
        Ray("-" * (sign < 0) + variable, {variable: fmpq(sign)}, reach)
        for (variable, sign), reach in reaches.items()
    )
    chart = Chart(
        equations.ring,
        {name: point.get(name, fmpq(0)) for name in equations.ring.names},
        {variable: equations.matrices[variable] for variable, _ in reaches},
        {hypothesis.name: hypothesis.row for hypothesis in problem.hypotheses},
        rays,
    )
    known = {}
    for name, text in problem.known.items():
        with located(f"system.known.{name}"):
            known[name] = Constant.at(text, point)
    with located("system.prefactor"):
        prefactor = Constant.at(problem.prefactor, point)
    targets = tuple(
        Target(name, _at(row, point, f"the target {name}")) for name, row in problem.targets.items()
    )
    return System(equations.masters, (chart,), exponents, known, targets, prefactor)


def _at(row: Row, point: dict[str, fmpq], what: str) -> tuple[fmpq, ...]:
    values = []
    for entry in row:
        try:
            with located("point"):
                values.append(entry.at(point))
        except PoleError:
            factors = [factor for factor, _ in entry.denominator.factor()[1]]
            vanishing = next(factor for factor in factors if type(entry)(factor).at(point) == 0)
            raise InputError(f"the point is on a pole of {what}, at {vanishing} = 0", key="point") from None
    return tuple(values)


def _reach(hypothesis: Hypothesis, variable: str, sign: int, point: dict[str, fmpq]) -> fmpq:
    direction = "-" * (sign < 0) + variable
    threshold = next(value for *key, value in hypothesis.thresholds if key == [variable, sign])
    if variable in threshold.symbols:
        raise InputError(
            f"the threshold of {direction} depends on {variable}", key=f"system.thresholds.{direction}"
        )
    if variable not in point:
        raise InputError(f"the symbol {variable!r} has no value", key="point")
    (value,) = _at((threshold,), point, f"the threshold of {direction}")
    reach = sign * point[variable] + value
    if reach <= 0:
        raise InputError(
            f"{variable} = {point[variable]} is {'on' if reach == 0 else 'past'} the threshold of {hypothesis.name}, "
            f"which is Stieltjes only for {variable} {'>' if sign > 0 else '<'} {-sign * value}",
            key=f"point.{variable}",
        )
    return reach
