"""The evaluator `transport`, for problem files and scripts that name it. Transport itself is a route."""

from collections.abc import Iterator

from stieltjes_core.framework import Evaluator, hookimpl

__all__: list[str] = []


@hookimpl
def stieltjes_evaluators() -> Iterator[Evaluator]:
    yield Evaluator(
        name="transport",
        summary="another name for chebyshev",
        propose=lambda system, goal, context: context.registry.get(Evaluator, "chebyshev").propose(
            system, goal, context
        ),
        is_alias=True,
    )
