"""The inputs of `induced-learning`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from qualearn.errors import refusal
from qualearn.schema import Case, Integer, NonNegative, Positive, Share

_MAX_CHARACTERISTICS = 200
MAX_USABLE_INVESTMENTS = 2_000

Count = Annotated[Integer, Field(ge=0)]


class Characteristic(Case):
    """One quality characteristic."""

    name: str | None = Field(None, max_length=200)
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
