"""Bounds on the results over the set that some Hankel blocks cut out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from flint import arb, arb_mat, arb_poly, fmpq

from stieltjes_core.algebra import decimal, dyadic, precision
from stieltjes_core.algebra.balls import column, from_rows, identity, magnitude, take_columns
from stieltjes_core.checker import Dual, MomentWitness, Slabs
from stieltjes_core.checker.confinement import Confinement
from stieltjes_core.checker.contradictions import refute, refute_with
from stieltjes_core.checker.forms import confine, result_forms
from stieltjes_core.checker.witness import Inequality
from stieltjes_core.framework import Context, SdpSolver
from stieltjes_core.moments import Moments
from stieltjes_core.sdp import Block, Sdp, SdpSolution, export
from stieltjes_core.system import Goal, System

from ...providers import SdpOptions
from .chebyshev import confining_slabs
from .conditioning import BlockShape, HankelBlock, cholesky, conditioned, reduce_to_scalars, whitening
from .least_squares import guess
from .solving import solve

_CENTRING_ROUNDS = 6
_SIGNS: tuple[Literal[1, -1], ...] = (1, -1)


def bound_by_blocks(
    shapes: Sequence[BlockShape], goal: Goal, context: Context, *, duals_only: bool = False
) -> MomentWitness:
    """Two semidefinite programs for each result, as a witness.

    The Chebyshev slabs of the same order bound the duals' residuals. Where they confine nothing, programs
    for all unknowns do. With `duals_only` the slabs give no bound of their own, so that the result shows
    the strength of the blocks alone.
    """
    options = context.options("sdp", SdpOptions)
    if not options.export:  # programs are exported even where no solver is installed
        context.provider(SdpSolver)
    centre_order = 2 * goal.order + 12
    moments = goal.moments(centre_order)
    slabs = confining_slabs(moments, goal.order)
    witness = MomentWitness(goal.order, moments.precision, slabs, (), duals_only, goal.route)
    with precision(moments.precision), context.stage("condition", f"order {goal.order}"):
        blocks = [HankelBlock.of(moments, shape, moments.system.unknowns) for shape in shapes if shape.size]
        blocks = [
            block
            for block in blocks
            if block.unknowns and not moments.sequences[block.shape.sequence].constant
        ]
        if not blocks:
            return witness
        body = _Spectrahedron(moments, centre_order, blocks, context)
        results = result_forms(moments, goal.order, goal.route)
        forms = results.rows.mid()
        confinement = confine(moments, slabs) if set(body.unknowns) <= set(slabs.columns) else None
        rows = forms.tolist() + ([] if confinement else body.coordinates.tolist())
        programs = body.programs(from_rows(rows, forms.ncols()))
        if programs and options.export:
            notes = _notes(programs, moments.system, results.constants)
            export(programs.sdp, context.folder / options.export, f"order-{goal.order}", notes)
        found = body.minimise(programs, confinement, goal.order) if programs else {}
    duals = tuple(Dual(*key, inequality) for key, inequality in found.items() if key[0] < forms.nrows())
    sides = [(found.get((index, 1)), found.get((index, -1))) for index in range(forms.nrows(), len(rows))]
    pairs = tuple((below, above) for below, above in sides if below and above)
    frame = Slabs(tuple(body.unknowns), (), pairs)
    return replace(witness, duals=duals, slabs=frame if pairs and confine(moments, frame) else slabs)


@dataclass(frozen=True)
class _Objective:
    """sign * row, which is norm * slopes.z plus a constant.

    The solver's least value m of its own objective shows sign * row >= sign * offset + scale * m.
    """

    row: int
    sign: Literal[1, -1]
    slopes: list[arb]
    norm: arb
    offset: arb
    scale: arb


@dataclass(frozen=True)
class _Programs:
    """`sdp` is what the solver sees. `conditioned` are its blocks in z, in which the duals are polished."""

    objectives: list[_Objective]
    conditioned: list[Block]
    sdp: Sdp


def _notes(programs: _Programs, system: System, constants: arb_mat) -> list[dict[str, object]]:
    """What the optimum of each exported program means. Programs for the unknowns name no result."""
    names = list(system.result_names)
    if constants.nrows() > len(names):
        names = [f"{part}({name})" for name in names for part in ("Re", "Im")]
    figures = programs.sdp.precision // 3
    return [
        {
            "result": names[each.row],
            "side": "lower" if each.sign > 0 else "upper",
            "offset": decimal(dyadic(each.offset + constants[each.row, 0]), figures),
            "scale": decimal(dyadic(each.sign * each.scale), figures),
        }
        if each.row < len(names)
        else {}
        for each in programs.objectives
    ]


class _Spectrahedron:
    """The blocks around a centre, with y = centre + axes z and z = coordinates y - constant."""

    def __init__(
        self, moments: Moments, centre_order: int, blocks: list[HankelBlock], context: Context
    ) -> None:
        self._context, self._masters = context, len(moments.system.masters)
        self.unknowns = sorted(set().union(*(block.unknowns for block in blocks)))
        fit = guess(moments, centre_order, moments.system.unknowns)
        self._centre = fit.masters
        if confinement := confine(moments, fit.slabs):
            refute(moments, centre_order, confinement)
            # With rough known values the confinement is wide, and the centre only one of its points.
            errors = _errors(
                blocks, replace(confinement, known={j: ball.mid() for j, ball in confinement.known.items()})
            )
        else:
            errors = [arb(0)] * len(blocks)
            self._find_centre(blocks)
        centred = [block.centred(self._centre, error) for block, error in zip(blocks, errors, strict=True)]
        for block in centred:
            if confinement and (probe := block.violation(self._centre)) is not None:
                refute_with(moments.sequences[block.shape.sequence], probe, confinement, block.shape.measure)
        self._conditioning = context.options("sdp", SdpOptions).conditioning
        self._blocks = reduce_to_scalars(centred, self._masters) if self._conditioning else centred
        self._axes = whitening(self._blocks, self.unknowns, self._masters)
        selection = take_columns(identity(self._masters), self.unknowns).transpose()
        self.coordinates = (selection * self._axes).solve(selection, algorithm="approx").mid()

    def _find_centre(self, blocks: list[HankelBlock]) -> None:
        """Minimise t >= -1/2 subject to block + t >= 0, in ever better coordinates."""
        for _ in range(_CENTRING_ROUNDS):
            centred = [block.centred(self._centre, arb(0)) for block in blocks]
            axes = whitening(centred, self.unknowns, self._masters)
            size = axes.ncols()
            constraints = [Block(1, column([arb(0.5), *[arb(0)] * size, arb(1)]))]
            for block in centred:
                rows = [block.at(self._centre).entries(), *block.along(axes)]
                constraints.append(Block(block.size, arb_mat([*rows, identity(block.size).entries()])))
            with self._context.stage("sdp", "finding a centre"):
                (solution,) = solve(Sdp(tuple(constraints), ((*[fmpq(0)] * size, fmpq(1)),)), self._context)
            if not solution.point:
                return
            self._centre = (self._centre + axes * arb_mat(size, 1, list(solution.point[:-1]))).mid()
            if solution.point[-1] < fmpq(-1, 100) and all(
                cholesky(block.at(self._centre)) is not None for block in blocks
            ):
                return

    def programs(self, forms: arb_mat) -> _Programs | None:
        """The programs for both signs of each row that depends on the unknowns; None if no row does."""
        known = column(arb(0) if j in self.unknowns else self._centre[j, 0] for j in range(self._masters))
        offsets = (forms * (self._centre if self._conditioning else known)).entries()
        objectives = []
        for row, slopes in enumerate((forms * self._axes).mid().tolist()):
            norm = sum((slope * slope for slope in slopes), arb(0)).sqrt().mid()
            scale = norm if self._conditioning else arb(1)
            for sign in _SIGNS if norm > 0 else ():
                unit = [(sign * slope / norm).mid() for slope in slopes]
                objectives.append(_Objective(row, sign, unit, norm, offsets[row], scale))
        if not objectives:
            return None
        blocks = [conditioned(block, self._axes) for block in self._blocks]
        if self._conditioning:
            costs = tuple(tuple(map(dyadic, each.slopes)) for each in objectives)
            return _Programs(objectives, blocks, Sdp(tuple(blocks), costs, 192, 12))
        rows = take_columns(forms, self.unknowns).tolist()
        costs = tuple(tuple(each.sign * dyadic(entry) for entry in rows[each.row]) for each in objectives)
        return _Programs(objectives, blocks, self._plain(costs, known))

    def minimise(
        self, programs: _Programs, confinement: Confinement | None, order: int
    ) -> dict[tuple[int, Literal[1, -1]], Inequality]:
        """For each row and each sign, an inequality that bounds sign * row from below, where one is found."""
        from .duals import DualPolisher

        with self._context.stage("sdp", f"order {order}, {len(programs.objectives)} programs"):
            solutions = solve(programs.sdp, self._context)
        spread = [bound[1] for bound in confinement.bounds(self.coordinates) if bound] if confinement else []
        polisher = DualPolisher(
            self._blocks, programs.conditioned, 44 + max([0, *(magnitude(size) or 0 for size in spread)])
        )
        found = {}
        for each, solution in zip(programs.objectives, solutions, strict=True):
            if solution.duals and solution.status != "unbounded":
                duals = self._conditioned_duals(solution, each.norm)
                if inequality := polisher.inequality(duals, each.slopes, each.norm):
                    found[each.row, each.sign] = inequality
        return found

    def _plain(self, costs: tuple[tuple[fmpq, ...], ...], known: arb_mat) -> Sdp:
        """The blocks in powers of x and the unknowns as they are. The gap must resolve the thinnest axis."""
        units = take_columns(identity(self._masters), self.unknowns)
        plain = [replace(block, basis=identity(block.size)) for block in self._blocks]
        blocks = [Block(each.size, arb_mat([each.at(known).entries(), *each.along(units)])) for each in plain]
        finest = min(magnitude(self._axes[j, place]) or 0 for place, j in enumerate(self.unknowns))
        digits = 12 + max(-finest * 3 // 10, 0)
        return Sdp(tuple(blocks), costs, max(256, 8 * digits), digits)

    def _conditioned_duals(self, solution: SdpSolution, norm: arb) -> list[Any]:
        import numpy

        arrays = []
        for block, exact_dual in zip(self._blocks, solution.duals, strict=True):
            dual = arb_mat(exact_dual)
            if not self._conditioning:
                change = block.basis.solve(identity(block.size), algorithm="approx")
                dual = change.transpose() * dual * change / norm
            arrays.append(numpy.array([[float(entry) for entry in row] for row in dual.tolist()]))
        return arrays


def _errors(blocks: Sequence[HankelBlock], confinement: Confinement) -> list[arb]:
    """How far each block's last entry at the confinement's centre may be from its true value."""
    forms = []
    for block in blocks:
        square = arb_poly(block.basis.tolist()[-1]) ** 2
        forms.append(
            (arb_mat([[square[k] for k in range(block.forms.nrows())]]) * block.forms).mid().entries()
        )
    bounds = confinement.bounds(arb_mat(forms))
    return [bound[1] if bound else arb(0) for bound in bounds]
