"""Figures 1 to 4: the model's stock paths for a small run, with numbers that show each feature."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qualearn.maths.stock import VendorPath, staircase, vendor_path
from qualearn.notebook.diagrams import span
from qualearn.notebook.plots import BLUE, GREEN, GREY, VERMILION

_LOT, _SHIPMENTS, _DEFECT_RATE, _SAFETY_STOCK = 100, 4, 0.2, 20
_DEMAND, _PRODUCTION_RATE, _SCREENING_RATE = 1000, 2500, 5000
_FIXED_DELAY = _TRANSPORT_TIME = 0.02
_INTERVAL = _LOT * (1 - _DEFECT_RATE) / _DEMAND


def buyer_stock() -> Figure:
    """Figure 1: the buyer's expected stock, from the order for a run's first lot."""
    first_lead_time = _LOT / _PRODUCTION_RATE + _FIXED_DELAY
    lead_times = np.array([first_lead_time, *[_TRANSPORT_TIME] * (_SHIPMENTS - 1)])
    arrivals = first_lead_time + _INTERVAL * np.arange(_SHIPMENTS)
    corners = np.concatenate([[0], arrivals + _LOT / _SCREENING_RATE, [arrivals[-1] + _INTERVAL]])
    time, lots = staircase(corners, arrivals, 1)
    age = time - first_lead_time - (lots - 1) * _INTERVAL  # of the latest lot
    unfound = _DEFECT_RATE * np.maximum(_LOT - _SCREENING_RATE * age, 0)
    stock = _SAFETY_STOCK + _DEMAND * (_INTERVAL - age) + unfound
    reorder_points = _SAFETY_STOCK + _DEMAND * lead_times

    figure, axes = _axes("buyer's stock (units)", top=160)
    axes.plot(time, stock, label="good and unscreened units")
    axes.axhline(_SAFETY_STOCK, color=GREEN, linestyle="--", label="safety stock")
    axes.plot(arrivals - lead_times, reorder_points, "o", color=VERMILION, label="reorder point")
    span(axes, (0, 9), (arrivals[0], 9), "$L$")
    span(axes, (arrivals[1], 9), (arrivals[2], 9), "$Q(1-y)/D$")
    span(axes, (arrivals[3] - _TRANSPORT_TIME, 9), (arrivals[3], 9), "")
    axes.text(arrivals[3] + 0.003, 9, "$T_b$", va="center")
    span(axes, (arrivals[1] - 0.008, 20), (arrivals[1] - 0.008, 20 + _LOT), "$Q$")
    axes.legend(ncols=3, loc="upper center")
    return figure


def vendor_stock() -> Figure:
    """Figure 2: the vendor's stock during one run, without learning."""
    path = _path()
    figure, axes = _axes("vendor's stock (units)", top=1.3 * path.stock.max())
    axes.plot(path.time, path.stock)
    axes.fill_between(path.time, path.stock, color=BLUE, alpha=0.12)
    above = 1.15 * path.stock.max()
    span(axes, (0, above), (path.production_time, above), "production, $nQ/P$")
    span(axes, (path.departures[-2], 40), (path.departures[-1], 40), "$Q(1-y)/D$")
    return figure


def holding_area() -> Figure:
    """Figure 3: units made and units shipped; the area between them is the vendor's stock."""
    return _cumulative(_path())[0]


def holding_area_with_learning() -> Figure:
    """Figure 4: the same in a later cycle, where production speeds up along the run."""
    batch = _SHIPMENTS * _LOT
    path = _path(rate=_PRODUCTION_RATE / 50, exponent=0.6, experience=batch)
    figure, axes = _cumulative(path)
    marks = [0, path.departures[0], path.production_time, path.departures[-1]]
    for time, top, bottom in zip(marks, "ABCJ", "EFGH", strict=True):
        axes.plot([time, time], [0, batch], color=GREY, linestyle=":", linewidth=1)
        axes.text(time + 0.002, batch + 6, top)
        axes.text(time + (0.002 if time else -0.008), 6, bottom)
    axes.plot([0, marks[-1]], [batch, batch], color=GREY, linestyle=":", linewidth=1)
    span(axes, (0, 0.7 * batch), (marks[1], 0.7 * batch), "$T_{di}$")
    span(axes, (0, 0.88 * batch), (marks[2], 0.88 * batch), "$T_{pi}$")
    return figure


def _path(rate: float = _PRODUCTION_RATE, exponent: float = 0, experience: float = 0) -> VendorPath:
    curve = {"rate": rate, "exponent": exponent, "experience": experience}
    return vendor_path(_LOT, _SHIPMENTS, _INTERVAL, points=40, **curve)


def _cumulative(path: VendorPath) -> tuple[Figure, Axes]:
    figure, axes = _axes("cumulative quantity (units)", top=1.3 * _SHIPMENTS * _LOT)
    axes.plot(path.time, path.produced, label="made")
    axes.plot(path.time, path.shipped, label="shipped")
    axes.fill_between(path.time, path.shipped, path.produced, color=BLUE, alpha=0.12, label="held")
    axes.legend(ncols=3, loc="upper center")
    return figure, axes


def _axes(ylabel: str, top: float) -> tuple[Figure, Axes]:
    figure, axes = plt.subplots(figsize=(6.4, 3))
    axes.set(xlabel="time (years)", ylabel=ylabel, ylim=(0, top))
    axes.grid(False)
    return figure, axes
