"""The kernel `compiled`: the series of a flow, in C++."""

from collections.abc import Iterator

from stieltjes_core.framework import FlowKernel, hookimpl, lazy

__all__: list[str] = []


@hookimpl
def stieltjes_flow_kernels() -> Iterator[FlowKernel]:
    yield FlowKernel(
        name="compiled",
        summary="the series of a flow, in the vector unit",
        prepare=lazy("stieltjes_flow_kernel.guesser", "Guesser"),
        carry=lazy("stieltjes_flow_kernel.carrier", "Carrier"),
        cost=10,
    )
