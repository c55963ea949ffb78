"""Plots as files, with no window and no global state."""

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stieltjes_core.errors import InputError

if TYPE_CHECKING:
    from stieltjes_core.results import Result

    from ..formats.approximations import Approximation

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps")
_MOST_BARS, _MOST_ROWS = 30, 4


def check_plot_format(path: Path | None) -> None:
    if path is not None and _format(path) not in _FORMATS:
        raise InputError(f"the name must end in one of .{', .'.join(_FORMATS)}", key="--plot", file=path)


def new_figure(**keywords: Any) -> Any:
    """A matplotlib figure."""
    from matplotlib.figure import Figure

    return Figure(layout="constrained", **keywords)


def save_figure(figure: Any, path: Path) -> None:
    from stieltjes_core.framework import write_atomically

    image = io.BytesIO()
    figure.savefig(image, format=_format(path), dpi=150)
    write_atomically(path, image.getvalue())


def plot_convergence(result: "Result", title: str, path: Path) -> None:
    """The digits of each printed result, and beside them the orders that a bootstrap tried on the way."""
    from .report import label, quality

    tried = sorted((each.order, each.digits) for each in result.history if _is_finite(each.digits))
    lengths = {
        value: value.digits or 0.0
        for value in result.values
        if _is_finite(value.digits) and any(0 not in part for part in value.parts)
    }
    worst = set(sorted(result.values, key=lambda each: lengths.get(each, math.inf))[:_MOST_BARS])
    shown = [value for value in result.values if value in worst]
    figure = new_figure(figsize=(10 if tried else 6, max(3.5, 1.5 + len(shown) / 4)))
    figure.suptitle(title, parse_math=False)
    axes, *beside = figure.subplots(1, 1 + bool(tried), squeeze=False)[0]
    bars = axes.barh(range(len(shown)), [max(lengths.get(value, 0), 0) for value in shown], height=0.6)
    axes.bar_label(bars, list(map(quality, shown)), padding=4, bbox={"color": "white", "pad": 1})
    axes.set_yticks(range(len(shown)), list(map(label, shown)), parse_math=False)
    longest = max([1, result.asked_digits or 0, *lengths.values()])
    axes.set(xlabel="proved digits", xlim=(0, 1.35 * longest), ylim=(max(len(shown), 1), -1))
    axes.set_title("The results" if len(shown) == len(result.values) else f"The {len(shown)} widest results")
    if result.asked_digits:
        axes.axvline(result.asked_digits, color="0.3", linestyle="dashed", label="asked for")
        axes.legend(loc="lower right", fontsize="small")
    for axes in beside:
        axes.plot(*zip(*tried, strict=True), marker="o", label="the bootstrap's worst integral")
        if lengths:
            least = min(lengths.values())
            axes.axhline(least, color="C1", label=f"the worst result: {least:.2f} digits")
        axes.set(xlabel="order N", ylabel="digits", title="On the way")
        axes.set_xlim(left=0)
        axes.set_ylim(
            min(0, *(digits or 0 for _, digits in tried)), 1.1 * max(longest, *(d or 0 for _, d in tried))
        )
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right", fontsize="small")
    save_figure(figure, path)


def plot_approximation(function: "Approximation", title: str, path: Path) -> None:
    """The last output of each result, beside the bound on its error. What is not covered stays blank."""
    import numpy

    grid = [
        numpy.linspace(*ends, 2001 if len(function.ranges) == 1 else 301) for ends in function.ranges.values()
    ]
    points = dict(zip(function.variables, numpy.meshgrid(*grid) if len(grid) > 1 else grid, strict=True))
    values, errors = (each.reshape(*map(len, grid), -1) for each in function(**points))
    shown = list({name: k for k, (name, _) in enumerate(function.outputs)}.values())[:_MOST_ROWS]
    figure = new_figure(figsize=(13, 0.5 + 3.2 * len(shown)))
    figure.suptitle(title, parse_math=False)
    for row, k in zip(figure.subplots(len(shown), 3, squeeze=False), shown, strict=True):
        name, power = function.outputs[k]
        parts = {"real part": values[..., k].real, "imaginary part": values[..., k].imag}
        for axes, (part, found) in zip(
            row, (parts | {"log10 of the error bound": numpy.log10(errors[..., k])}).items(), strict=True
        ):
            if len(grid) == 1:
                axes.plot(grid[0], found)
            else:
                figure.colorbar(axes.pcolormesh(*grid, found), ax=axes)
                axes.set_ylabel(function.variables[1], parse_math=False)
            axes.set_xlabel(function.variables[0], parse_math=False)
            axes.set_title(name + f", eps^{power}" * (power is not None) + f"\n{part}", parse_math=False)
    save_figure(figure, path)


def _is_finite(digits: float | None) -> bool:
    return digits is not None and math.isfinite(digits)


def _format(path: Path) -> str:
    return path.suffix.lower().lstrip(".") or "png"
