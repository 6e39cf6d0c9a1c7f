"""Estimate learning curves from a log of unit times, costs or defect rates. See docs/fit.md."""

from typing import Any

from qualearn.errors import InputError
from qualearn.fitting.curves import CURVES, Curve, curve_named
from qualearn.fitting.logs import read_log
from qualearn.fitting.observations import Observations, observe
from qualearn.fitting.results import Fit, Ranking

__all__ = ["Fit", "Ranking", "compare", "fit", "read_log"]

_NEEDS = {"hours": "the training hours of each row", "breaks": "the breaks"}


def fit(x: Any, y: Any, curve: str = "wright", *, hours: Any = None, breaks: Any = None) -> Fit:
    """Fit one curve by least squares on ln y.

    Parameters
    ----------
    x, y : sequences of numbers
        Cumulative units (or the period), and the time, cost or defect rate there. Rows may be
        unsorted or repeat. One that cannot be used is left out and named in the warnings: by its
        index if x is a pandas Series, otherwise by its position from 1.
    curve : str
        wright, cumulative-average, plateau, exponential, logistic, training or learn-forget.
    hours : sequence of numbers
        For `training`: the hours given in the cycle that ends at each row.
    breaks : pairs of numbers
        For `learn-forget`: the units made before each break, and its length in y's unit of time.

    Examples
    --------
    >>> round(fit([1, 2, 4, 8], [10, 8, 6.4, 5.12]).estimates["progress_ratio"], 3)
    0.8
    """
    chosen = curve_named(curve)
    for key, given in {"hours": hours, "breaks": breaks}.items():
        if given is None and chosen.needs == key:
            raise InputError(f"the {chosen.name} curve needs {_NEEDS[key]} (--{key})")
        if given is not None and chosen.needs != key:
            (user,) = (c.name for c in CURVES.values() if c.needs == key)
            raise InputError(f"the {chosen.name} curve does not use {key}; the {user} curve does")
    return Fit(chosen, observe(x, y, hours, breaks, least_x=chosen.least_x))


def compare(x: Any, y: Any, *, hours: Any = None, breaks: Any = None) -> Ranking:
    """Fit every curve that the data allow, and rank them. The arguments are those of `fit`.

    All are fitted to ln y on the same rows, so their likelihoods can be compared.
    """
    data = observe(x, y, hours, breaks, least_x=None)
    fits, not_fitted = [], {}
    for curve in CURVES.values():
        try:
            _check_comparable(curve, data)
            fits.append(Fit(curve, data))
        except InputError as error:
            not_fitted[curve.name] = str(error.problems[0])
    if not fits:
        raise InputError(f"no curve can be compared; wright: {not_fitted['wright']}")
    return Ranking(sorted(fits, key=lambda fitted: round(fitted.aicc, 6)), not_fitted)


def _check_comparable(curve: Curve, data: Observations) -> None:
    if curve.needs and getattr(data, curve.needs) is None:
        raise InputError(f"it needs {_NEEDS[curve.needs]}")
    if len(data.x) < (rows := len(curve.parameters) + 3):  # with fewer, AICc is infinite
        raise InputError(f"it needs at least {rows} usable rows")
    if data.x[0] < (curve.least_x or 0):
        raise InputError(f"it needs {data.x_name} of at least {curve.least_x:g} in every row")
