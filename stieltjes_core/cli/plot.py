"""Plots as files, with no window and no global state."""

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..results import Result

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps")


def check_plot_format(path: Path | None) -> None:
    if path is not None and _format(path) not in _FORMATS:
        raise InputError(f"the name must end in one of .{', .'.join(_FORMATS)}", key="--plot", file=path)


def new_figure(**keywords: Any) -> Any:
    """A matplotlib figure."""
    from matplotlib.figure import Figure

    return Figure(layout="constrained", **keywords)


def save_figure(figure: Any, path: Path) -> None:
    from ..framework import write_atomically

    image = io.BytesIO()
    figure.savefig(image, format=_format(path), dpi=150)
    write_atomically(path, image.getvalue())


def plot_convergence(result: "Result", title: str, path: Path) -> None:
    """The digits of the worst result at each order that the run tried."""
    points = sorted(
        (attempt.order, attempt.digits)
        for attempt in result.history
        if attempt.digits is not None and math.isfinite(attempt.digits)
    )
    figure = new_figure(figsize=(6, 4))
    axes = figure.subplots()
    axes.plot([order for order, _ in points], [digits for _, digits in points], marker="o")
    if not points:
        axes.text(0.5, 0.5, "no order gave a finite, non-zero width", ha="center", transform=axes.transAxes)
    axes.set(xlabel="order N", ylabel="digits of the worst result")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=min([0, *(digits for _, digits in points)]))
    axes.set_title(title, parse_math=False)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)
    save_figure(figure, path)


def _format(path: Path) -> str:
    return path.suffix.lower().lstrip(".") or "png"
