"""Searches along one positive variable, such as a lot size."""

from collections.abc import Callable

import numpy as np

from qualearn.maths import Values

_SCAN_POINTS = 160
_ZOOM_POINTS = 17
_STENCIL = 2e-3  # in log x: wide enough that rounding error hardly moves the differences


def minimise(
    cost: Callable[[np.ndarray], np.ndarray], low: float, high: float
) -> tuple[float, float]:
    """The x in [low, high] with the least cost, and that cost, for 0 < low <= high.

    Scans a logarithmic grid and refines every dip, so several local minima and a minimum at
    either end are all found. `cost` maps a one-dimensional array of x to their costs.

    >>> x, least = minimise(lambda q: 25000 / q + 2.5 * q, 1, 1e6)
    >>> round(x, 8), round(least, 8)
    (100.0, 500.0)
    """
    grid = np.geomspace(low, high, _SCAN_POINTS)
    values = np.pad(_nan_as_worst(cost(grid)), 1, constant_values=np.inf)
    dips = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))
    if not dips.size:
        raise FloatingPointError("the cost is nowhere finite")
    lefts, rights = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, _SCAN_POINTS - 1)]
    xs, least = minimise_unimodal(lambda x: cost(x.ravel()).reshape(x.shape), lefts, rights)
    best = np.argmin(least)
    return float(xs[best]), float(least[best])


def minimise_unimodal(
    cost: Callable[[np.ndarray], np.ndarray], low: Values, high: Values
) -> tuple[np.ndarray, np.ndarray]:
    """Minimisers and minima of m costs at once, each with one minimum in its [low, high].

    `low` and `high` have shape (m,). `cost` gets shape (k, m), column j for problem j, and is never
    called outside the limits. A smooth minimum is located to about ten digits, where comparing
    costs alone gives eight, so results print alike on every processor.
    """
    low, high = np.broadcast_arrays(np.atleast_1d(low), np.atleast_1d(high))
    columns = np.arange(low.size)
    left, right = np.log(low), np.log(high)
    while True:
        grid = np.linspace(left, right, _ZOOM_POINTS)
        values = _nan_as_worst(cost(np.clip(np.exp(grid), low, high)))
        best = values.argmin(axis=0)
        left = grid[np.maximum(best - 1, 0), columns]
        right = grid[np.minimum(best + 1, _ZOOM_POINTS - 1), columns]
        if not np.any(right - left > 1e-9):
            break
    x, compared = np.clip(np.exp(grid[best, columns]), low, high), values[best, columns]
    x = np.where(left == np.log(low), low, np.where(right == np.log(high), high, x))

    # One Newton step in log x, with five-point differences.
    around = x * np.exp(_STENCIL * np.arange(-2, 3)[:, None])
    a, b, c, d, e = cost(np.clip(around, low, high))
    with np.errstate(all="ignore"):
        step = _STENCIL * (8 * (d - b) - (e - a)) / (16 * (b + d) - (a + e) - 30 * c)
    usable = (around[0] >= low) & (around[-1] <= high) & (np.abs(step) < _STENCIL)
    polished = x * np.exp(-np.where(usable, step, 0.0))
    least = cost(polished[None, :])[0]
    smooth = least <= compared + 1e-14 * np.abs(compared)  # at a kink the step makes things worse
    return np.where(smooth, polished, x), np.where(smooth, least, c)


def _nan_as_worst(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.inf, values)
