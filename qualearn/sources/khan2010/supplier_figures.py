"""The stock paths of chapter 5, and Figures 5.1 to 5.3 drawn from them."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qualearn.maths import curves, fractions
from qualearn.maths.stock import staircase
from qualearn.models.supplier_vendor import CycleCost, Inputs
from qualearn.notebook import diagrams, plots

_DAYS = 365

Path = tuple[np.ndarray, np.ndarray]


def parts_path(inputs: Inputs, lot: float, supplier: int) -> Path:
    """Times in years, and the vendor's stock of one part, in a cycle without learning."""
    entry, errors = inputs.suppliers[supplier], (inputs.type1_error, inputs.type2_error)
    rejected = fractions.rejected_share(entry.mean_defect_rate(1), *map(fractions.mean, errors))
    needed, order = lot * entry.parts_per_product, lot * CycleCost(inputs).ordered[supplier]
    screened, run = order / inputs.screening_rate, lot / inputs.production_rate
    if inputs.formulation == "published":
        start, left = 0.0, needed - order
        before = order - inputs.demand * screened  # Z1
    else:
        start, left = min(0.0, run - screened), 0.0
        screened += start
        before = order - needed * screened / run
    time = [start, 0, screened, screened, run, lot / inputs.demand]
    return np.array(time), np.array([order, order, before, before - rejected * order, left, left])


def finished_path(inputs: Inputs, lot: float, experience: float = 0) -> Path:
    """Times in years, and the stock of products, in a cycle that starts with `experience`."""
    made = np.linspace(0, lot, 200)
    time = curves.time_to_make(
        made, rate=inputs.production_rate, exponent=inputs.learning_exponent, experience=experience
    )
    return np.append(time, lot / inputs.demand), np.append(made - inputs.demand * time, 0)


def _mark_phases(axes: Axes, time: np.ndarray, height: float, index: str = "") -> None:
    run, cycle = _DAYS * time[-2:]
    diagrams.span(axes, (0, -0.07 * height), (run, -0.07 * height), f"$T_{{p{index}}}$")
    diagrams.span(axes, (run, -0.07 * height), (cycle, -0.07 * height), f"$T_{{d{index}}}$")
    diagrams.span(axes, (0, -0.16 * height), (cycle, -0.16 * height), f"$T_{{{index}}}$")
    axes.set(xlabel="time (days)", ylim=(-0.22 * height, 1.08 * height))
    axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= 1.08 * height])


def vendor_stocks(inputs: Inputs, lot: float) -> Figure:
    """Figure 5.1: parts and products at the vendor, as published and as corrected."""
    figure, panels = plt.subplots(1, 2, figsize=(8.2, 3.9), sharey=True)
    height = lot * CycleCost(inputs.replace(formulation="corrected")).ordered.max()
    time, products = finished_path(inputs, lot)
    for axes, formulation in zip(panels, ["published", "corrected"], strict=True):
        for index in range(len(inputs.suppliers)):
            when, parts = parts_path(inputs.replace(formulation=formulation), lot, index)
            dashes = (0, (1 + 2 * index, 1.3))
            axes.plot(_DAYS * when, parts, ls=dashes, label=f"parts from supplier {index + 1}")
        axes.plot(_DAYS * time, products, "-", color=plots.BLACK, label="finished products")
        axes.set_title(formulation)
        _mark_phases(axes, time, height)
    when, parts = parts_path(inputs.replace(formulation="published"), lot, 0)
    for point, text in {2: "$Z_1$", 3: "$Z_2$", 4: "leftover"}.items():
        position = (_DAYS * when[point], parts[point])
        panels[0].annotate(text, position, (4, 2), textcoords="offset points")
    panels[0].set_ylabel("stock at the vendor (units)")
    panels[1].legend(loc="upper right")
    return figure


def supplier_path(multiplier: int) -> Path:
    """Times in vendor cycles, and a supplier's stock in deliveries, over one of its batches."""
    time, shipped = staircase([multiplier], np.arange(multiplier), 1)
    return time[1:], multiplier - shipped[1:]


def supplier_stock(multiplier: int) -> Figure:
    """Figure 5.2: the supplier's staircase."""
    figure, axes = plt.subplots(figsize=(6.4, 2.9))
    time, stock = supplier_path(multiplier)
    axes.plot(time, stock, label="stock")
    axes.fill_between(time, stock, alpha=0.12)
    axes.axhline((multiplier - 1) / 2, color=plots.VERMILION, ls="--", label="mean, $(K_s - 1)/2$")
    axes.set(xlabel="time (vendor cycles, $T$)", ylabel="supplier's stock (deliveries)")
    axes.locator_params(integer=True)
    axes.legend()
    return figure


def learning_stock(inputs: Inputs, lot: float) -> Figure:
    """Figure 5.3: finished stock in the first two cycles with learning, and without it."""
    figure, axes = plt.subplots()
    paths = {
        "cycle 1": finished_path(inputs, lot),
        "cycle 2": finished_path(inputs, lot, lot),
        "no learning": finished_path(inputs.replace(learning_exponent=0), lot),
    }
    for name, (time, stock) in paths.items():
        axes.plot(_DAYS * time, stock, label=name)
    time, stock = paths["cycle 1"]
    axes.annotate("$Z_i$", (_DAYS * time[-2], stock[-2]), (5, 4), textcoords="offset points")
    _mark_phases(axes, time, paths["cycle 2"][1].max(), "i")
    axes.set_ylabel("finished stock (products)")
    axes.legend()
    return figure
