"""Inputs and results of `induced-learning`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from qualearn.errors import refusal
from qualearn.schema import (
    Case,
    Count,
    Integer,
    Name,
    NonNegative,
    Outcome,
    Positive,
    Share,
    Status,
)

_MAX_CHARACTERISTICS = 200
MAX_USABLE_INVESTMENTS = 2_000


class Characteristic(Case):
    """One quality characteristic."""

    name: Name | None = None
    """A label for the characteristic."""
    loss_coefficient: Positive
    """k_i, loss per period and unit of variance."""
    initial_variance: Positive
    """sigma_i^2(0), the variance at time 0; not a standard deviation."""
    decay_rate: NonNegative
    """b_i, autonomous decay of the variance, per period."""
    induced_leap: NonNegative
    """s_i, periods of learning that one investment skips."""


class Interaction(Case):
    """The cross term in the loss of two correlated characteristics."""

    pair: tuple[Count, Count]
    """i and k, the positions of the two characteristics, counted from 0."""
    loss_coefficient: NonNegative
    """k_ik, loss per period and unit of covariance."""
    correlation: Share
    """rho_ik, the correlation of the two."""


class Inputs(Case):
    """A product's quality characteristics and a budget of improvement projects."""

    horizon: Annotated[Integer, Field(ge=1, le=1_000_000_000)]
    """n, periods over which quality cost counts."""
    investments: Count
    """N, the most investments allowed."""
    characteristics: list[Characteristic] = Field(min_length=1, max_length=_MAX_CHARACTERISTICS)
    """One entry for each characteristic."""
    interactions: list[Interaction] = Field(
        [], max_length=_MAX_CHARACTERISTICS * (_MAX_CHARACTERISTICS - 1) // 2
    )
    """The correlated pairs; a pair that is left out has no cross term."""

    @property
    def caps(self) -> list[int]:
        """The most investments that can save anything in each characteristic."""
        most = min(self.investments, self.horizon - 1)
        return [most if c.decay_rate and c.induced_leap else 0 for c in self.characteristics]

    @property
    def usable_investments(self) -> int:
        """The investments that the best plan makes."""
        return min(self.investments, sum(self.caps))

    @model_validator(mode="after")
    def _within_validity(self) -> Self:
        if self.usable_investments > MAX_USABLE_INVESTMENTS:
            allowed = f"must be at most {MAX_USABLE_INVESTMENTS}"
            raise refusal("investments", self.investments, allowed)
        last, seen = len(self.characteristics) - 1, set()
        for index, interaction in enumerate(self.interactions):
            low, high = sorted(interaction.pair)
            if low == high or high > last:
                allowed = f"must be two different positions from 0 to {last}"
            elif (low, high) in seen:
                allowed = "must not repeat an earlier pair, in either order"
            else:
                seen.add((low, high))
                continue
            raise refusal(f"interactions.{index}.pair", list(interaction.pair), allowed)
        return self


class Allocation(Outcome):
    """What one characteristic gets."""

    investments: int
    """n_i*, its investments: one in each of the first periods."""
    solo_savings: float
    """G_i, the saving if it alone were invested in."""


class Result(Outcome):
    """The best plan, and the myopic one."""

    savings: float
    """G*, the largest saving in quality cost over the horizon."""
    baseline_cost: float
    """C0, the quality cost with autonomous learning alone."""
    total_cost: float
    """C0 - G*, the quality cost under the best plan."""
    investments_used: int
    """Investments made; fewer than N when the rest could save nothing."""
    characteristics: list[Allocation]
    """The plan for each characteristic, in the order of the inputs."""
    path: list[list[int]]
    """The investments made so far in each characteristic, after each period."""
    myopic_savings: float
    """The saving from taking the largest immediate reward in each period."""
    myopic_path: list[list[int]]
    """The path of that myopic policy."""
    status: Status
    """Whether both plans are proven best of their kind, or a search stopped at its limit."""
    gap: float
    """The most that either saving might fall short, as a share of the baseline cost."""
