"""The accounts of simulated cycles, and the long-run annual costs that they imply."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from qualearn.errors import refusal


class Estimate(NamedTuple):
    """A simulated value and half the width of its confidence interval."""

    mean: float
    margin: float


class Books:
    """What each cycle cost, by account. Income is a negative cost.

    >>> books = Books(years=np.array([0.5, 0.5]))
    >>> books.pay("orders", 10)
    >>> books.hold("stock", 2, since=0, until=np.array([[0.25, 0.75], [0.5, 0.5]]))
    >>> books.annual_cost()
    Estimate(mean=24.0, margin=0.0)
    """

    def __init__(self, years: np.ndarray) -> None:
        self.years = years
        """The length of each cycle."""
        self.costs: dict[str, np.ndarray] = {}
        """The cost of each cycle, by account."""
        self.first_stays: dict[str, np.ndarray] = {}
        """Arrival and departure times in the first cycle, a row for each unit, by account."""

    def pay(self, account: str, amounts: ArrayLike) -> None:
        """Add an amount to each cycle."""
        self.costs[account] = self.costs.get(account, np.zeros_like(self.years)) + amounts

    def hold(
        self, account: str, rate: float, since: ArrayLike, until: ArrayLike, only: ArrayLike = True
    ) -> None:
        """Charge `rate` a year for each unit's stay. The arrays' first axis is the cycle."""
        since, until, only = np.broadcast_arrays(since, until, only)
        stays = ((until - since) * only).reshape(len(only), -1)
        if stays.min() < -1e-9 * self.years.max():
            raise ValueError(f"a unit leaves {account} before it arrives")
        self.pay(account, rate * stays.sum(axis=1))
        first = np.column_stack([since[0][only[0]], until[0][only[0]]])
        self.first_stays[account] = np.vstack([self.first_stays.get(account, first[:0]), first])

    def annual_cost(self, *accounts: str, confidence: float = 0.999) -> Estimate:
        """Total cost over total time, for the named accounts or all of them.

        The interval is the usual one for a ratio of means over independent cycles.
        """
        if not 0 < confidence < 1:
            raise refusal("confidence", confidence, "must lie between 0 and 1")
        costs = np.sum([self.costs[account] for account in accounts or self.costs], axis=0)
        mean = costs.sum() / self.years.sum()
        spread = np.std(costs - mean * self.years, ddof=1) / self.years.mean()
        quantile = stdtrit(costs.size - 1, (1 + confidence) / 2)
        return Estimate(float(mean), float(quantile * spread / np.sqrt(costs.size)))
