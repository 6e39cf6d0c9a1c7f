"""Least squares on ln y, with 95% intervals.

A curve that is linear on that scale goes to statsmodels, and its intervals are exact. The others
go to SciPy and get profile intervals, which can be lopsided or open where the data set no limit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, brentq, least_squares
from scipy.special import stdtrit
from statsmodels.regression.linear_model import OLS

from qualearn.errors import InputError
from qualearn.fitting.curves import Curve
from qualearn.fitting.observations import Observations

MAX_SEARCH_ROWS = 100_000

_LARGEST_LOG = 600.0  # exp of this is still a float
_STARTS_POLISHED = 3
NOISELESS = 1e-7  # a scatter of ln y below this is rounding error


@dataclass(frozen=True)
class Estimate:
    """Parameters on the scale of the search, which for some is logarithmic.

    An end of an interval is infinite where the data set no limit. `covariance` is None where they
    cannot separate the parameters at all.
    """

    point: np.ndarray
    intervals: np.ndarray
    covariance: np.ndarray | None
    residuals: np.ndarray


def natural(curve: Curve, point: np.ndarray) -> np.ndarray:
    """Parameters, along the first axis, as the curve takes them."""
    pairs = zip(curve.parameters, point, strict=True)
    return np.array([np.maximum(p.from_scale(value), p.least) for p, value in pairs])


def _scaled(curve: Curve, points: list[Any]) -> np.ndarray:
    pairs = zip(curve.parameters, np.array(points, dtype=float), strict=True)
    return np.array([p.to_scale(values) for p, values in pairs]).T


def estimate(curve: Curve, data: Observations) -> Estimate:
    """The parameters that minimise the squared error of ln y."""
    size = len(curve.parameters)
    if len(data.x) <= size or len(np.unique(data.x)) < size:
        raise InputError(
            f"the {curve.name} curve needs at least {size + 1} usable rows with {size} different "
            f"values of {data.x_name}, but got {len(data.x)} with {len(np.unique(data.x))}",
            *map(str, data.skipped),
        )
    if curve.search and len(data.x) > MAX_SEARCH_ROWS:
        raise InputError(
            f"the {curve.name} curve takes up to {MAX_SEARCH_ROWS:,} rows, but got "
            f"{len(data.x):,}; average them by lot"
        )
    found = _regression(curve, data) if curve.regressors else _Search(curve, data).estimate()
    if abs(found.point[0]) > _LARGEST_LOG:
        raise _too_far(curve, data)
    return found


def _too_far(curve: Curve, data: Observations) -> InputError:
    return InputError(
        f"{data.x_name} runs from {data.x[0]:.10g} to {data.x[-1]:.10g}, too far from the start of "
        f"the {curve.name} curve to trace it back; count from the first unit or period"
    )


def _regression(curve: Curve, data: Observations) -> Estimate:
    assert curve.regressors is not None
    design = np.column_stack([np.ones_like(data.x), *curve.regressors(data)])
    scale = np.abs(design).max(axis=0).clip(min=np.finfo(float).tiny)
    design /= scale
    rank = np.linalg.matrix_rank(design, rtol=1e-11)
    if np.linalg.matrix_rank(design[:, :2], rtol=1e-11) < 2:
        raise _too_far(curve, data)
    model = OLS(np.log(data.y), design[:, :rank]).fit()
    point = np.r_[model.params, np.zeros(len(scale) - rank)] / scale
    if rank < len(scale):  # the rate of learning stands for the last parameter too
        return Estimate(point, np.tile([-np.inf, np.inf], (len(scale), 1)), None, model.resid)
    covariance = model.cov_params() / np.outer(scale, scale)
    return Estimate(point, model.conf_int(0.05) / scale[:, None], covariance, model.resid)


class _Search:
    """A non-linear fit. A parameter that is not a logarithm is measured in its largest start."""

    def __init__(self, curve: Curve, data: Observations) -> None:
        assert curve.search is not None
        self.curve, self.data, self.log_y = curve, data, np.log(data.y)
        is_log = [p.to_scale is not np.positive for p in curve.parameters]
        search = curve.search(data)
        bounds = _scaled(curve, search.limits)
        starts = _scaled(curve, list(zip(*search.starts, strict=True)))
        starts = starts[(np.abs(np.where(is_log, starts, 0)) < _LARGEST_LOG).all(axis=1)]
        if not len(starts):
            raise _too_far(curve, data)
        self.unit = np.where(is_log, 1, np.abs(starts).max(axis=0))
        self.bounds = np.where(is_log, bounds.clip(-_LARGEST_LOG, _LARGEST_LOG), bounds) / self.unit
        self.starts = starts / self.unit
        self.freedom = len(data.x) - len(is_log)

    def residuals(self, point: np.ndarray) -> np.ndarray:
        values = self.curve.values(self.data, self.data.x, *natural(self.curve, point * self.unit))
        return self.log_y - np.log(np.fmin(np.fmax(values, 1e-300), 1e300))

    def estimate(self) -> Estimate:
        starts = sorted(self.starts, key=lambda start: np.sum(self.residuals(start) ** 2))
        tries = [
            _minimise(self.residuals, s, self.bounds, 1e-12) for s in starts[:_STARTS_POLISHED]
        ]
        best = min(tries, key=lambda found: found.cost)
        best.x = np.where(best.x < self.bounds[0] + 1e-9, self.bounds[0], best.x)
        variance = max(2 * best.cost / self.freedom, NOISELESS**2)
        # The small ridge gives a direction that the data do not see a huge variance.
        _, sizes, directions = np.linalg.svd(best.jac, full_matrices=False)
        covariance = directions.T * (variance / (sizes**2 + 1e-14 * sizes[0] ** 2)) @ directions
        intervals = [
            [self.limit(best, covariance, variance, i, side) for side in (0, 1)]
            for i in range(len(best.x))
        ]
        return Estimate(
            best.x * self.unit,
            np.array(intervals) * self.unit[:, None],
            covariance * np.outer(self.unit, self.unit),
            best.fun,
        )

    def limit(
        self, best: OptimizeResult, covariance: np.ndarray, variance: float, i: int, side: int
    ) -> float:
        """Where, below (0) or above (1) its estimate, a t-test first rejects parameter i."""
        t, sign = stdtrit(self.freedom, 0.975), 2 * side - 1
        others = np.arange(len(best.x)) != i
        path = {0.0: best.x[others]}  # the best other parameters, by distance from the estimate
        slope = sign * covariance[others, i] / covariance[i, i]

        @cache
        def excess(distance: float) -> float:
            if distance == 0:
                return -t

            def residuals(rest: np.ndarray) -> np.ndarray:
                return self.residuals(np.insert(rest, i, best.x[i] + sign * distance))

            near = max(d for d in path if d < distance)
            guesses = [path[near], path[near] + slope * (distance - near), *self.starts[:3, others]]
            guesses = [guess.clip(*self.bounds[:, others]) for guess in guesses]
            start = min(guesses, key=lambda guess: np.sum(residuals(guess) ** 2))
            found = _minimise(residuals, start, self.bounds[:, others], 1e-8)
            path[distance] = found.x
            return np.sqrt(2 * max(found.cost - best.cost, 0) / variance) - t

        room = abs(self.bounds[side, i] - best.x[i])
        inner, outer = 0.0, min(1.1 * t * np.sqrt(covariance[i, i]), 0.5, room)
        while excess(outer) < 0:
            if outer == room:
                return sign * np.inf
            inner, outer = outer, min(2.5 * outer, room)
        return best.x[i] + sign * brentq(excess, inner, outer, xtol=1e-3 * outer)


def _minimise(
    residuals: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    bounds: np.ndarray,
    tolerance: float,
) -> OptimizeResult:
    return least_squares(
        residuals, start, bounds=bounds, ftol=tolerance, xtol=tolerance, gtol=1e-15, max_nfev=200
    )
