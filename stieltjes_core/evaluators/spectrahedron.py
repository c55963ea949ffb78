"""Bounds on the results over the set that some Hankel blocks cut out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import arb, arb_mat, arb_poly, fmpq

from ..algebra import dyadic, precision
from ..algebra.balls import column, from_rows, identity, magnitude, take_columns
from ..checker import Dual, MomentWitness, Slabs
from ..checker.contradictions import refute, refute_with
from ..checker.forms import result_forms, slab_region
from ..checker.region import Region
from ..checker.witness import Inequality
from ..framework import Context, SdpSolver
from ..framework.builtins import SdpOptions
from ..moments import Moments
from ..sdp import Block, Sdp, SdpSolution
from ..system import Goal
from .chebyshev import confining_slabs
from .conditioning import BlockShape, HankelBlock, cholesky, conditioned, reduce_to_scalars, whitening
from .estimate import guess
from .solving import solve

_CENTRING_ROUNDS = 6


def bound_by_blocks(
    shapes: Sequence[BlockShape], goal: Goal, context: Context, *, duals_only: bool = False
) -> MomentWitness:
    """Two semidefinite programs for each result, as a witness.

    The Chebyshev slabs of the same order bound the duals' residuals. Where they confine nothing, programs
    for all unknowns do. With `duals_only` the slabs give no bound of their own, so that the result shows
    the strength of the blocks alone.
    """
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
        forms = result_forms(moments, goal.order, goal.route).rows.mid()
        region = slab_region(moments, slabs) if set(body.unknowns) <= set(slabs.columns) else None
        rows = forms.tolist() + ([] if region else body.coordinates.tolist())
        found = body.minimise(from_rows(rows, forms.ncols()), region, goal.order)
    duals = tuple(Dual(*key, inequality) for key, inequality in found.items() if key[0] < forms.nrows())
    sides = [(found.get((index, 1)), found.get((index, -1))) for index in range(forms.nrows(), len(rows))]
    pairs = tuple((below, above) for below, above in sides if below and above)
    frame = Slabs(tuple(body.unknowns), (), pairs)
    return replace(witness, duals=duals, slabs=frame if pairs and slab_region(moments, frame) else slabs)


class _Spectrahedron:
    """The blocks around a centre, with y = centre + axes z and z = coordinates y - constant."""

    def __init__(
        self, moments: Moments, centre_order: int, blocks: list[HankelBlock], context: Context
    ) -> None:
        self._context, self._masters = context, len(moments.system.masters)
        self.unknowns = sorted(set().union(*(block.unknowns for block in blocks)))
        fit = guess(moments, centre_order, moments.system.unknowns)
        self._centre = fit.masters
        if region := slab_region(moments, fit.slabs):
            refute(moments, centre_order, region)
            # With rough known values the region is wide, and the centre only one of its points.
            errors = _errors(
                blocks, replace(region, known={j: ball.mid() for j, ball in region.known.items()})
            )
        else:
            errors = [arb(0)] * len(blocks)
            self._find_centre(blocks)
        centred = [block.centred(self._centre, error) for block, error in zip(blocks, errors, strict=True)]
        for block in centred:
            if region and (probe := block.violation(self._centre)) is not None:
                refute_with(moments.sequences[block.shape.sequence], probe, region, block.shape.measure)
        self._blocks = reduce_to_scalars(centred, self._masters)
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

    def minimise(
        self, forms: arb_mat, region: Region | None, order: int
    ) -> dict[tuple[int, Any], Inequality]:
        """For each row and each sign, an inequality that bounds sign * row from below, where one is found."""
        from .duals import DualPolisher

        goals = {}
        for index, slopes in enumerate((forms * self._axes).mid().tolist()):
            norm = sum((slope * slope for slope in slopes), arb(0)).sqrt().mid()
            for sign in (1, -1) if norm > 0 else ():
                goals[index, sign] = [(sign * slope / norm).mid() for slope in slopes], norm
        if not goals:
            return {}
        problem = [conditioned(block, self._axes) for block in self._blocks]
        options = self._context.options("sdp", SdpOptions)
        if options.conditioning:
            sdp = Sdp(
                tuple(problem), tuple(tuple(map(dyadic, slopes)) for slopes, _ in goals.values()), 192, 12
            )
        else:
            rows = take_columns(forms, self.unknowns).tolist()
            sdp = self._plain([[sign * entry for entry in rows[index]] for index, sign in goals])
        if options.export:
            from ..sdp.export import export

            export(sdp, self._context.folder / options.export, f"order-{order}")
        with self._context.stage("sdp", f"order {order}, {len(goals)} programs"):
            solutions = solve(sdp, self._context)
        spread = [bound[1] for bound in region.bounds(self.coordinates) if bound] if region else []
        polisher = DualPolisher(
            self._blocks, problem, 44 + max([0, *(magnitude(size) or 0 for size in spread)])
        )
        found = {}
        for (key, (slopes, norm)), solution in zip(goals.items(), solutions, strict=True):
            if solution.duals and solution.status != "unbounded":
                duals = self._conditioned_duals(solution, None if options.conditioning else norm)
                if inequality := polisher.inequality(duals, slopes, norm):
                    found[key] = inequality
        return found

    def _plain(self, objectives: list[list[arb]]) -> Sdp:
        """The blocks in powers of x and the unknowns as they are."""
        offset = column(arb(0) if j in self.unknowns else self._centre[j, 0] for j in range(self._masters))
        units = take_columns(identity(self._masters), self.unknowns)
        blocks = [
            replace(block, basis=identity(block.size)) if block.size > 1 else block for block in self._blocks
        ]
        finest = min(magnitude(self._axes[j, place]) or 0 for place, j in enumerate(self.unknowns))
        digits = 20 + max(-finest * 6 // 10, 0)
        return Sdp(
            tuple(
                Block(block.size, arb_mat([block.at(offset).entries(), *block.along(units)]))
                for block in blocks
            ),
            tuple(tuple(map(dyadic, objective)) for objective in objectives),
            max(256, 7 * digits),
            digits,
        )

    def _conditioned_duals(self, solution: SdpSolution, plain_norm: arb | None) -> list[Any]:
        import numpy

        arrays = []
        for block, exact_dual in zip(self._blocks, solution.duals, strict=True):
            dual = arb_mat(exact_dual)
            if plain_norm is not None:
                if block.size > 1:
                    change = block.basis.solve(identity(block.size), algorithm="approx")
                    dual = change.transpose() * dual * change
                dual /= plain_norm
            arrays.append(numpy.array([[float(entry) for entry in row] for row in dual.tolist()]))
        return arrays


def _errors(blocks: Sequence[HankelBlock], region: Region) -> list[arb]:
    """How far each block's last entry at the region's centre may be from its true value."""
    forms = []
    for block in blocks:
        square = arb_poly(block.basis.tolist()[-1]) ** 2
        forms.append(
            (arb_mat([[square[k] for k in range(block.forms.nrows())]]) * block.forms).mid().entries()
        )
    bounds = region.bounds(arb_mat(forms))
    return [bound[1] if bound else arb(0) for bound in bounds]
