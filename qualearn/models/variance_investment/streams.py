"""The equations that both formulations share. Arrays have a row per stream, a column per cycle."""

from math import log, log1p
from typing import NamedTuple

import numpy as np

from qualearn.maths import Values
from qualearn.models.variance_investment.records import Inputs


class Course(NamedTuple):
    """What happens in each cycle. `variances` and `losses` begin with the opening value."""

    proportions: np.ndarray
    rates: np.ndarray
    least_rates: np.ndarray
    investments: np.ndarray
    variances: np.ndarray
    losses: np.ndarray


class Streams:
    """A case as arrays, in the order of `Inputs.streams`."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        components, sides, streams = zip(*inputs.streams(), strict=True)
        self.component = np.array(components)
        self.is_in_house = np.array(sides) == "in_house"
        self.paths = [f"components.{k}.{side}" for k, side in zip(components, sides, strict=True)]

        def column(key: str) -> np.ndarray:
            return np.array([[getattr(stream, key)] for stream in streams], dtype=float)

        self.quantity, self.variance = column("quantity"), column("variance")
        self.budget, self.previous_investment = column("budget"), column("previous_investment")
        self.previous_proportion = column("previous_proportion")
        self.last_step = log1p(1 / (inputs.learning_periods - 1))  # L = ln(g / (g - 1))
        self._step_before = log1p(1 / (inputs.learning_periods - 2))  # G

    def rate(self, proportion: Values) -> Values:
        """l, the learning rate at which the share p of the variance remains (eq. 11)."""
        return -np.log(proportion) / self._step_before

    def proportion(self, rate: Values) -> Values:
        """The inverse of `rate`."""
        return np.exp(-rate * self._step_before)

    def upkeep(self, spent: Values, proportion: Values) -> Values:
        """LC, the cost of the rate for `proportion` after `spent` in the cycle before (eq. 10)."""
        return spent * proportion * np.exp(-self.rate(proportion) * self.last_step)

    def net_learning(self, log_of_e: float = 1.0) -> np.ndarray:
        """n for each cycle: a rate u multiplies the variance by exp(-u n) (eqs 4, 5 and 7)."""
        case = self.inputs
        forgotten = np.array(case.forgetting_rates) * case.interruption_time * log_of_e
        return self.last_step + log(case.initial_memory) - forgotten

    def side_totals(self, values: np.ndarray) -> np.ndarray:
        """For each stream, the sum of `values` over all streams of its side."""
        in_house = self.is_in_house[:, None]
        made, bought = (values.sum(-2, keepdims=True, where=w) for w in (in_house, ~in_house))
        return np.where(in_house, made, bought)

    def losses(self, variances: np.ndarray) -> np.ndarray:
        """Q, each stream's quality loss (eqs 2, 3 and 6)."""
        return self.inputs.quality_loss_coefficient * self.quantity * self.side_totals(variances)
