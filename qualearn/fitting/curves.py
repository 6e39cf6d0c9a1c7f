"""The seven curves: their formulas, their parameters and where a search for those starts."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from qualearn.errors import InputError, suggestion
from qualearn.fitting.observations import Observations
from qualearn.maths import curves

_STEEPEST = 5.0  # no search goes beyond this exponent, either way
_BELOW_ONE = 0.999  # where the time of a run needs an exponent below 1


class Parameter(NamedTuple):
    """An unknown of a curve: the functions to and from the scale on which it is estimated."""

    name: str
    to_scale: np.ufunc = np.positive
    from_scale: np.ufunc = np.positive
    least: float = -inf


class Search(NamedTuple):
    """Where to look for a curve's parameters: their limits, and points to start from."""

    limits: list[tuple[float, float]]
    starts: list[tuple[float, ...]]


@dataclass(frozen=True)
class Curve:
    """A curve whose first parameter sets its level and whose second is its rate of learning.

    `values(data, x, *parameters)` evaluates it. It has `regressors` if ln y is linear in the
    parameters, otherwise a `search`. It needs x >= `least_x`, or x > 0 if that is None.
    """

    name: str
    formula: str
    parameters: tuple[Parameter, ...]
    values: Callable[..., np.ndarray]
    least_x: float | None = None
    needs: str = ""
    regressors: Callable[[Observations], list[np.ndarray]] | None = None
    search: Callable[[Observations], Search] | None = None


def _wright(data: Observations, x: np.ndarray, first: float, b: float) -> np.ndarray:
    return curves.unit_time(x, first_unit_time=first, exponent=b)


def _cumulative_average(data: Observations, x: np.ndarray, first: float, b: float) -> np.ndarray:
    return first * curves.power_gain(x - 1, 1, 1 - b)


def _plateau(data: Observations, x: np.ndarray, excess: float, b: float, c: float) -> np.ndarray:
    return c + curves.unit_time(x, first_unit_time=excess, exponent=b)


def _exponential(data: Observations, x: np.ndarray, initial: float, b: float) -> np.ndarray:
    return curves.exponential_decay(x, initial=initial, decay_rate=b)


def _logistic(data: Observations, x: np.ndarray, a: float, b: float, g: float) -> np.ndarray:
    return curves.logistic_rate(x, a=a, g=g, b=b)


def _training_received(data: Observations, x: np.ndarray) -> np.ndarray:
    """The sum over cycles of hours times ln(Q'/Q): what Lolli's (3) multiplies by the effect."""
    assert data.hours is not None
    ends = np.log(np.r_[1, data.x])
    return np.interp(np.log(x), ends, np.r_[0, np.cumsum(data.hours * np.diff(ends))])


def _training(
    data: Observations, x: np.ndarray, first: float, a: float, effect: float
) -> np.ndarray:
    return _wright(data, x, first, a) * np.exp(-effect * _training_received(data, x))


def experience(
    data: Observations, x: np.ndarray, first: float, b: float, forgetting_time: float
) -> np.ndarray:
    """The unit number on the unbroken curve that unit x is worth, after the breaks before it."""
    assert data.breaks is not None
    positions = np.r_[0, data.breaks[:, 0]]
    kept = [0.0]
    for made, pause in zip(np.diff(positions), data.breaks[:, 1], strict=True):
        kept.append(
            curves.remembered_experience(
                kept[-1] + made, pause, rate=1 / first, exponent=b, forgetting_time=forgetting_time
            )
        )
    run = np.searchsorted(positions, x) - 1
    return np.array(kept)[run] + (x - positions[run])


def _learn_forget(
    data: Observations, x: np.ndarray, first: float, b: float, forgetting_time: float
) -> np.ndarray:
    return _wright(data, experience(data, x, first, b, forgetting_time), first, b)


def _level(data: Observations, shape: np.ndarray) -> float:
    """The multiple of `shape` that lies nearest the data."""
    return float(np.exp(np.mean(np.log(data.y / shape))))


def _cumulative_average_search(data: Observations) -> Search:
    starts = [(_level(data, _cumulative_average(data, data.x, 1, b)), b) for b in (0, 0.3, 0.7)]
    return Search([(0, inf), (-_STEEPEST, _BELOW_ONE)], list(starts))


def _plateau_search(data: Observations) -> Search:
    starts: list[tuple[float, ...]] = []
    for b, share in product((-0.3, 0.1, 0.3, 0.6, 1.2), (0.05, 0.5, 0.9)):
        plateau = share * data.y.min()
        excess = np.mean(data.y - plateau) / np.mean(data.x**-b)
        starts.append((excess, b, plateau))
    return Search([(0, inf), (-_STEEPEST, _STEEPEST), (0, data.y.max())], starts)


def _logistic_search(data: Observations) -> Search:
    span = np.ptp(data.x)
    starts: list[tuple[float, ...]] = []
    for steepness, share in product((-3, 1, 3, 8, 20), (-0.5, 0.1, 0.4, 0.7, 1)):
        b = steepness / span
        g = np.exp(b * (data.x[0] + share * span))  # the curve is half-way down at that x
        starts.append((_level(data, _logistic(data, data.x, 1, b, g)), b, g))
    return Search([(0, inf), (-100 / span, 100 / span), (0, inf)], starts)


def _learn_forget_search(data: Observations) -> Search:
    assert data.breaks is not None
    pauses = data.breaks[data.breaks[:, 0] < data.x[-1], 1]
    if not pauses.size:
        raise InputError(f"no break comes before the last {data.x_name}, {data.x[-1]:.10g}")
    starts: list[tuple[float, ...]] = []
    for b, time in product((0.05, 0.2, 0.5), pauses.max() * np.array([1.2, 5, 100, 1e6])):
        first = _level(data, data.x**-b)
        starts.append((first * _level(data, _learn_forget(data, data.x, first, b, time)), b, time))
    # Every break erases everything once the forgetting time is below the shortest of them.
    return Search([(0, inf), (-_STEEPEST, _BELOW_ONE), (pauses.min(), inf)], starts)


_FIRST = Parameter("first_unit_value", np.log, np.exp)
_EXPONENT = Parameter("learning_exponent")

CURVES = {
    curve.name: curve
    for curve in (
        Curve(
            "wright",
            "y = first_unit_value * x^-learning_exponent",
            (_FIRST, _EXPONENT),
            _wright,
            regressors=lambda data: [-np.log(data.x)],
        ),
        Curve(
            "cumulative-average",
            "y is unit x's own value; the first x average first_unit_value * x^-learning_exponent",
            (_FIRST, _EXPONENT),
            _cumulative_average,
            least_x=1,
            search=_cumulative_average_search,
        ),
        Curve(
            "plateau",
            "y = plateau + first_unit_excess * x^-learning_exponent",
            (
                Parameter("first_unit_excess", np.log, np.exp),
                _EXPONENT,
                Parameter("plateau", least=0),
            ),
            _plateau,
            search=_plateau_search,
        ),
        Curve(
            "exponential",
            "y = initial_value * exp(-decay_rate * x)",
            (Parameter("initial_value", np.log, np.exp), Parameter("decay_rate")),
            _exponential,
            least_x=0,
            regressors=lambda data: [-data.x],
        ),
        Curve(
            "logistic",
            "y = a / (g + exp(b * x))",
            (Parameter("a", np.log, np.exp), Parameter("b"), Parameter("g", np.log1p, np.expm1, 0)),
            _logistic,
            least_x=0,
            search=_logistic_search,
        ),
        Curve(
            "training",
            "Wright's curve; each cycle's exponent is learning_exponent + training_effect * hours",
            (_FIRST, _EXPONENT, Parameter("training_effect")),
            _training,
            least_x=1,
            needs="hours",
            regressors=lambda data: [-np.log(data.x), -_training_received(data, data.x)],
        ),
        Curve(
            "learn-forget",
            "Wright's curve, set back by each break; one of forgetting_time erases all experience",
            (_FIRST, _EXPONENT, Parameter("forgetting_time", np.log, np.exp)),
            _learn_forget,
            needs="breaks",
            search=_learn_forget_search,
        ),
    )
}


def curve_named(name: str) -> Curve:
    """The curve with this name, in any letter case and with - or _ between its words."""
    key = str(name).casefold().replace("_", "-")
    if key not in CURVES:
        raise InputError(f"unknown curve {name!r}; {suggestion(key, CURVES)}")
    return CURVES[key]
