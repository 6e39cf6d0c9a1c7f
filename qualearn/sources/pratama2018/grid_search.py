"""Searches among the proportions of the published recursion.

A plan has a row for each stream (every component in-house, then from suppliers, in turn) and a
column for each cycle. The paper prints its proportions to two decimals, hence the grid.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from qualearn.models.variance_investment import published
from qualearn.models.variance_investment.accounts import keeps_limits
from qualearn.models.variance_investment.streams import Streams

GRID = np.arange(1, 100) / 100

# Given a printed row and the variances that the grid leads to, the grid points that fit the row.
_Fit = Callable[[np.ndarray, np.ndarray], list[np.ndarray]]


def slowest_plan(streams: Streams, highest: float) -> np.ndarray:
    """In each cycle, the largest feasible proportion up to `highest`; NaN where there is none."""
    plan = np.empty((len(streams.variance), 0))
    for _ in streams.inputs.forgetting_rates:
        is_open = ~np.isnan(_next_variances(streams, plan)) & (GRID[:, None] <= highest)
        largest = (is_open * GRID[:, None]).max(axis=0)
        plan = np.column_stack([plan, np.where(largest > 0, largest, np.nan)])
    return plan


def plans_fitting_losses(streams: Streams, losses: np.ndarray) -> np.ndarray:
    """Every feasible plan that gives `losses`, a row per cycle's end and a column per component.

    The losses are rounded to whole numbers. They depend only on each side's sum of variances, so a
    row fixes those two sums, and the sides can be searched separately.
    """
    per_variance = streams.inputs.quality_loss_coefficient * streams.quantity.reshape(-1, 2)
    per_variance = per_variance * [published.PUBLISHED.in_house_multiple, 1]
    inverse = np.linalg.pinv(per_variance)

    def fit(row: np.ndarray, variances: np.ndarray) -> list[np.ndarray]:
        sides = [
            np.argwhere(np.abs(sum(np.ix_(*variances.T[side::2])) - weights @ row) <= room)
            for side, (weights, room) in enumerate(
                zip(inverse, np.abs(inverse).sum(axis=1) / 2, strict=True)
            )
        ]
        return [np.column_stack(pair).ravel() for pair in product(*sides)]

    return _plans_fitting(streams, losses, fit)


def plans_fitting_reductions(
    streams: Streams, reductions: np.ndarray, start: np.ndarray | None = None
) -> np.ndarray:
    """Every feasible plan that gives `reductions`, in per cent to two decimals.

    They have a column per component, and a row for each cycle after those that `start` fixes.
    """

    def fit(row: np.ndarray, variances: np.ndarray) -> list[np.ndarray]:
        cuts = 100 * (1 - variances.T / streams.variance)
        components = [
            np.argwhere(np.abs(np.add.outer(made, bought) / 2 - printed) <= 0.005)
            for made, bought, printed in zip(cuts[::2], cuts[1::2], row, strict=True)
        ]
        return [np.concatenate(pairs) for pairs in product(*components)]

    return _plans_fitting(streams, reductions, fit, start)


def _plans_fitting(
    streams: Streams, rows: np.ndarray, fit: _Fit, start: np.ndarray | None = None
) -> np.ndarray:
    plans = [np.empty((len(streams.variance), 0)) if start is None else start]
    for row in rows:
        plans = [
            np.column_stack([plan, GRID[points]])
            for plan in plans
            for points in fit(row, _next_variances(streams, plan))
        ]
    return np.array(plans)


def _next_variances(streams: Streams, plan: np.ndarray) -> np.ndarray:
    """Each stream's variance after one more cycle, a row per grid point; NaN if not feasible.

    Within a cycle, no stream depends on another's proportion, so all can try a point at once.
    """
    plans = np.stack([np.column_stack([plan, np.full(len(plan), p)]) for p in GRID])
    course = published.follow(streams, plans)
    is_feasible = keeps_limits(streams, course).all(axis=-1)
    return np.where(is_feasible, course.variances[..., -1], np.nan)
