"""A fitted curve, and a comparison of several."""

from dataclasses import dataclass
from math import inf, isfinite, log
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from qualearn.errors import InputError, suggestion
from qualearn.fitting import diagnosis
from qualearn.fitting.curves import Curve
from qualearn.fitting.estimation import NOISELESS, estimate, natural
from qualearn.fitting.handover import handovers
from qualearn.fitting.observations import Observations

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit:
    """One curve fitted to a log.

    Attributes
    ----------
    curve, formula : str
    data : Observations
        The rows that were used, as arrays `x` and `y`, and those that were `skipped`.
    estimates : dict
        Each parameter by name, and the `progress_ratio` where there is a learning exponent.
    intervals : dict
        Their 95% intervals as (low, high). An end is infinite where the data set no limit.
    r_squared, scatter, aicc : float
        The share of the variance of ln y that the curve explains; the standard deviation of what
        is left, roughly a relative error; and Akaike's corrected criterion, lower being better.
    durbin_watson : float or None
    warnings : list of str
    model_inputs : list of Handover
        For each thing that y may measure, the models and the input keys that take the estimates.
    """

    @np.errstate(all="ignore")  # a search may pass through values that overflow
    def __init__(self, curve: Curve, data: Observations) -> None:
        self._curve, self._found = curve, estimate(curve, data)
        self.curve, self.formula, self.data = curve.name, curve.formula, data
        names = [p.name for p in curve.parameters]
        ends = natural(curve, self._found.intervals).tolist()
        self.estimates = dict(zip(names, natural(curve, self._found.point).tolist(), strict=True))
        self.intervals = {name: (low, high) for name, (low, high) in zip(names, ends, strict=True)}
        if "learning_exponent" in names:
            ratios = np.exp2([-self._found.point[1], -ends[1][1], -ends[1][0]]).tolist()
            self.estimates["progress_ratio"] = ratios[0]
            self.intervals["progress_ratio"] = (ratios[1], ratios[2])

        n, k = len(data.x), len(names) + 1  # the scatter is estimated too
        error, total = np.mean(self._found.residuals**2), np.var(np.log(data.y))
        self.r_squared = float(1 - error / total) if total > NOISELESS**2 else 0.0
        self.scatter = float(np.sqrt(error * n / (n - len(names))))
        penalty = 2 * k * n / (n - k - 1) if n > k + 1 else inf
        self.aicc = n * log(max(error, NOISELESS**2)) + penalty
        self.durbin_watson = diagnosis.durbin_watson_statistic(data, self._found)
        self.warnings = [
            *diagnosis.about_rows(data),
            *diagnosis.about_fit(curve, data, self._found),
        ]
        separable = self._found.covariance is not None
        self.model_inputs = handovers(curve, data, self.estimates) if separable else []

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name}={value:.4g}" for name, value in self.estimates.items())
        return f"<Fit of {self.curve}: {estimates}; warnings: {len(self.warnings)}>"

    def predict(self, x: Any, **parameters: float) -> np.ndarray:
        """The curve at x, with the estimates or with `parameters` in their place.

        Beyond the log there is no further training, and no break but those given.
        """
        if unknown := sorted(parameters.keys() - self.estimates.keys()):
            advice = suggestion(unknown[0], self.estimates)
            raise InputError(f"unknown parameter {unknown[0]!r}; {advice}")
        if "progress_ratio" in parameters and "learning_exponent" not in parameters:
            raise InputError("progress_ratio follows from learning_exponent; change that instead")
        values = [(self.estimates | parameters)[p.name] for p in self._curve.parameters]
        return self._curve.values(self.data, np.asarray(x, dtype=float), *values)

    def sample(self, count: int, *, seed: int = 0) -> pd.DataFrame:
        """Sets of parameters that the data allow, a row each, with their correlations.

        They follow the multivariate t distribution behind the intervals, so this is offered only
        for the curves where that is exact: wright, exponential and training.
        """
        if self._curve.regressors is None or self._found.covariance is None:
            raise InputError(
                "to be sampled, a fit must be wright, exponential or training, and separable"
            )
        names = [p.name for p in self._curve.parameters]
        generator, freedom = np.random.default_rng(seed), len(self.data.x) - len(names)
        errors = generator.multivariate_normal(
            np.zeros(len(names)),
            self._found.covariance + np.finfo(float).tiny * np.eye(len(names)),
            count,
            method="cholesky",
        )
        errors /= np.sqrt(generator.chisquare(freedom, (count, 1)) / freedom)
        return pd.DataFrame(natural(self._curve, (self._found.point + errors).T).T, columns=names)

    def plot(self) -> "Figure":
        """The data and the curve, above the residuals."""
        from qualearn.fitting.plot import draw

        return draw([self])

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists and numbers, ready for JSON. An open end of an interval is None."""
        result: dict[str, Any] = {"curve": self.curve, "observations": len(self.data.x)}
        for name, value in self.estimates.items():
            result[name] = _finite(value)
            result[f"{name}_interval"] = [_finite(end) for end in self.intervals[name]]
        return result | {
            "r_squared": self.r_squared,
            "scatter": self.scatter,
            "aicc": _finite(self.aicc),
            "durbin_watson": self.durbin_watson,
            "warnings": self.warnings,
            "skipped_rows": [row._asdict() for row in self.data.skipped],
            "model_inputs": [use._asdict() for use in self.model_inputs],
        }


@dataclass(frozen=True)
class Ranking:
    """Curves fitted to the same rows, the best first, and why each other curve was not fitted."""

    fits: list[Fit]
    not_fitted: dict[str, str]

    @property
    def table(self) -> pd.DataFrame:
        """By curve: how far its AICc is above the best, its Akaike weight, and its fit to ln y."""
        behind = np.array([fit.aicc - self.fits[0].aicc for fit in self.fits])
        columns = {
            "delta_aicc": behind,
            "weight": np.exp(-behind / 2) / np.exp(-behind / 2).sum(),
            "r_squared": [fit.r_squared for fit in self.fits],
            "scatter": [fit.scatter for fit in self.fits],
        }
        return pd.DataFrame(columns, index=pd.Index([f.curve for f in self.fits], name="curve"))

    @property
    def warnings(self) -> list[str]:
        """The best curve's warnings, after one that names its close rivals."""
        best, *others = self.fits
        rivals = ", ".join(fit.curve for fit in others if fit.aicc < best.aicc + 2)
        tie = f"The data do not choose between {best.curve} and {rivals}: AICc differs by under 2."
        return [tie, *best.warnings] if rivals else best.warnings

    def plot(self) -> "Figure":
        """The data and every curve, above the residuals of the best."""
        from qualearn.fitting.plot import draw

        return draw(self.fits)

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists and numbers, ready for JSON."""
        scores = self.table.to_dict("index")
        return {
            "best": self.fits[0].curve,
            "curves": [fit.to_dict() | scores[fit.curve] for fit in self.fits],
            "not_fitted": self.not_fitted,
            "warnings": self.warnings,
        }


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None
