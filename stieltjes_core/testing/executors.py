"""The suite for executors."""

from __future__ import annotations

import time

import pytest
from flint import fmpq

from ..errors import InputError
from ..framework import Context, Executor
from .suite import ProviderSuite


class ExecutorSuite(ProviderSuite[Executor]):
    """The executor is given two workers. Functions include closures, which need cloudpickle."""

    kind = Executor

    def exercise(self, provider: Executor, context: Context) -> object:
        return list(provider.map(abs, [-1, 2], context.updated(workers=2)))

    @pytest.mark.parametrize("count", [2, 9])
    def test_exact_outputs_come_in_order(self, provider: Executor, context: Context, count: int) -> None:
        unit = fmpq(1, 3**200)

        def scaled(number: int) -> fmpq:
            time.sleep(0.1 if number == 0 else 0)  # the first is done last
            return number * unit

        outputs = provider.map(scaled, range(count), context.updated(workers=2))
        assert list(outputs) == [number * unit for number in range(count)]

    def test_equal_items_each_have_an_output(self, provider: Executor, context: Context) -> None:
        assert list(provider.map(str, [7, 7, None], context.updated(workers=2))) == ["7", "7", "None"]

    def test_an_error_arrives_whole_and_in_its_turn(self, provider: Executor, context: Context) -> None:
        def refuse(number: int) -> int:
            if number:
                raise InputError("no good", key="point.s")
            return number

        outputs = provider.map(refuse, [0, 1], context.updated(workers=2))
        assert next(outputs) == 0
        with pytest.raises(InputError) as caught:
            next(outputs)
        assert (caught.value.message, caught.value.key) == ("no good", "point.s")

    def test_abandoned_outputs_do_not_reach_the_next_map(self, provider: Executor, context: Context) -> None:
        context = context.updated(workers=2)
        assert next(provider.map(abs, [-1, -2, -3, -4], context)) == 1
        assert list(provider.map(abs, [-5, -6], context)) == [5, 6]
