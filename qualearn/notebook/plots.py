"""The one plot style, stable figure files, and a text that lets nbval compare pictures."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from qualearn.maths import Values

# Okabe and Ito's colour-blind safe palette. Each colour has its own dash, for print in grey.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = COLOURS
GREY = "#666666"
_DASHES = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3))]

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": plt.cycler(color=COLOURS, linestyle=_DASHES),
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
    "figure.figsize": (6.4, 3.6),
    "font.family": "DejaVu Sans",  # ships with matplotlib, so text is laid out alike everywhere
    "font.size": 9.5,
    "grid.color": "#e6e6e6",
    "image.cmap": "cividis",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "svg.hashsalt": "qualearn",
}


def use_style() -> None:
    """Apply the style; in a notebook, also describe each figure by its `fingerprint`."""
    if (shell := get_ipython()) is not None:
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        shell.run_line_magic("matplotlib", "inline")
        set_matplotlib_formats("png", bbox_inches=None, metadata={"Software": None})
        text = shell.display_formatter.formatters["text/plain"]
        text.for_type(Figure, lambda figure, printer, cycle: printer.text(fingerprint(figure)))
    plt.style.use(STYLE)


def save(figure: Figure, path: Path) -> None:
    """Write an SVG whose bytes depend on the figure alone."""
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def fingerprint(figure: Figure) -> str:
    """A line per panel that changes when its data or words do: nbval does not compare PNGs."""
    lines = []
    for axes in figure.axes:
        points = np.vstack([np.empty((0, 2)), *_plotted(axes)])
        points = points[np.isfinite(points).all(axis=1)]
        x, y = np.linspace(1, 2, len(points)) @ np.abs(points) / max(len(points), 1)
        legend = axes.get_legend()
        texts = [axes.title, *axes.texts, *(legend.get_texts() if legend else [])]
        words = zlib.crc32("|".join(text.get_text() for text in texts).encode())
        labels = f"{axes.get_ylabel()!r} against {axes.get_xlabel()!r}"
        lines.append(f"<Plot of {labels}: checksum {x:.7g} {y:.7g} {words:08x}>")
    return "\n".join(lines)


def _plotted(axes: Axes) -> Iterator[np.ndarray]:
    """Everything drawn on the axes, as arrays of (x, y)."""
    for artist in (*axes.collections, *axes.images):
        if (colours := artist.get_array()) is not None:
            values = np.ma.filled(colours.astype(float), np.nan).ravel()
            yield np.column_stack([values, values])
    if axes.name == "3d":  # its other coordinates depend on the projection
        return
    yield from (np.asarray(line.get_xydata()) for line in axes.lines)
    for collection in axes.collections:
        if collection.get_array() is None:
            yield from (np.asarray(path.vertices) for path in collection.get_paths())
        yield np.ma.filled(np.ma.asarray(collection.get_offsets(), dtype=float), np.nan)
    for patch in axes.patches:
        if not isinstance(patch, FancyArrowPatch):
            yield patch.get_patch_transform().transform(patch.get_path().vertices)


def axis_note(values: Values, low: float, high: float) -> str:
    """Say whether rebuilt values lie on the axis that survives from the lost original figure.

    >>> axis_note([1436.9, 1453.9], 1425, 1460)
    "The original's axis runs from 1,425 to 1,460. Our values, 1,436.9 to 1,453.9, lie within it."
    """
    least, most = np.min(values), np.max(values)
    fit = "lie within it" if low <= least and most <= high else "do not stay within it"
    decimals = max(0, 2 - int(np.floor(np.log10(high - low))))
    ours = f"{least:,.{decimals}f} to {most:,.{decimals}f}"
    return f"The original's axis runs from {low:,.10g} to {high:,.10g}. Our values, {ours}, {fit}."
