"""The quality cost of a plan in which characteristic i is invested in for its first m_i periods."""

from collections.abc import Sequence

import numpy as np

from qualearn.errors import refusal
from qualearn.maths import Values, curves
from qualearn.models.induced_learning.records import MAX_USABLE_INVESTMENTS, Inputs


class Loss:
    """The integral (4) of the loss (2), as a sum of quadratic forms over stretches of time.

    Stretch t = 0, 1, ... is period t, except that the last, t = `stages`, runs on to the horizon.
    It costs v' H v, where v holds the standard deviations at its start, relative to those at time
    0. Arrays have a row for each stretch and a column for each characteristic.
    """

    def __init__(self, inputs: Inputs, stages: int) -> None:
        coefficient, variance, decay, leap = _columns(inputs)
        weights = np.diag(coefficient)
        for cross in inputs.interactions:
            i, k = cross.pair
            weights[i, k] = weights[k, i] = cross.loss_coefficient * cross.correlation / 2
        root, deviation = np.sqrt(coefficient), np.sqrt(variance)
        self.coupling = weights / root / root[:, None]
        """The weights of the loss, scaled to a unit diagonal."""

        weights *= deviation * deviation[:, None]
        rates, rest = (decay + decay[:, None]) / 2, inputs.horizon - stages
        self.period, self.tail = (weights * _integral(rates, length) for length in (1, rest))
        """H for one period, and for the last stretch."""
        if not np.isfinite(self.tail.sum() * (stages + 1) + self.coupling.sum()):
            raise FloatingPointError("the loss is not finite")

        self.time = np.arange(stages + 1)[:, None]
        self.diagonal = np.where(self.time < stages, self.period.diagonal(), self.tail.diagonal())
        self.autonomous = np.exp(-decay * self.time / 2)
        """v without any investment."""
        self.step = np.minimum(decay * leap / 2, 1e3)  # by then nothing is left of a variance
        """b_i s_i / 2: one investment multiplies a standard deviation by exp(-step)."""

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        """H v for each stretch."""
        product = vectors @ self.period
        product[-1] = vectors[-1] @ self.tail
        return product

    def deviations(self, counts: np.ndarray) -> np.ndarray:
        """v under a plan."""
        return self.autonomous * np.exp(-self.step * np.minimum(self.time, counts))

    def removed(self, counts: np.ndarray) -> np.ndarray:
        """The share of each standard deviation that a plan has removed."""
        return -np.expm1(-self.step * np.minimum(self.time, counts))

    def total(self, counts: np.ndarray) -> float:
        """The cost over the horizon."""
        deviations = self.deviations(counts)
        return float(np.vdot(deviations, self.apply(deviations)))

    def savings(self, counts: np.ndarray) -> float:
        """G(m), written so that a small saving does not drown in a large cost."""
        drop = self.autonomous * self.removed(counts)
        return float(np.vdot(drop, self.apply(2 * self.autonomous - drop)))

    def solo_savings(self, counts: np.ndarray) -> np.ndarray:
        """What each characteristic's investments would save if they were the only ones."""
        drop = self.autonomous * self.removed(counts)
        return (drop * (2 * self.apply(self.autonomous) - self.diagonal * drop)).sum(axis=0)


def _columns(inputs: Inputs) -> np.ndarray:
    rows = [
        (c.loss_coefficient, c.initial_variance, c.decay_rate, c.induced_leap)
        for c in inputs.characteristics
    ]
    return np.array(rows, dtype=float).T


def _integral(rates: np.ndarray, length: int) -> np.ndarray:
    """The integral of exp(-rate t) from 0 to `length`."""
    rates = np.maximum(rates, 1e-300)  # the quotient is `length` at this floor
    return -np.expm1(-rates * length) / rates


def _checked(inputs: Inputs, counts: Sequence[int]) -> np.ndarray:
    """The counts as an array, without those that would act after the horizon."""
    size, most = len(inputs.characteristics), MAX_USABLE_INVESTMENTS
    if len(counts) != size or not all(0 <= count <= most and count % 1 == 0 for count in counts):
        allowed = f"must be {size} whole numbers from 0 to {most}, one for each characteristic"
        raise refusal("counts", counts, allowed)
    return np.array([min(int(count), inputs.horizon - 1) for count in counts])


def savings(inputs: Inputs, counts: Sequence[int]) -> float:
    """G(m), the saving from `counts` investments in each characteristic, whatever the budget."""
    plan = _checked(inputs, counts)
    return Loss(inputs, int(plan.max())).savings(plan)


def total_cost(inputs: Inputs, counts: Sequence[int]) -> float:
    """TC(0), the quality cost over the horizon with `counts` investments in each (4)."""
    plan = _checked(inputs, counts)
    return Loss(inputs, int(plan.max())).total(plan)


def variances(inputs: Inputs, counts: Sequence[int], times: Values) -> np.ndarray:
    """sigma_i^2(t) under a plan (3, A3): a row for each time, a column for each characteristic."""
    _, initial, decay, leap = _columns(inputs)
    time = np.asarray(times, dtype=float)[..., None]
    in_force = np.minimum(np.floor(time), _checked(inputs, counts))
    return curves.exponential_decay(time + leap * in_force, initial=initial, decay_rate=decay)
