"""Fractions that are constant or uniformly distributed, and the moments that the models need."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Tag, model_validator

from qualearn.errors import refusal
from qualearn.maths import Values
from qualearn.schema import BelowOne, Case, Share


class UniformShare(Case):
    """A fraction drawn uniformly between two limits, which may reach 1."""

    uniform: tuple[Share, Share]
    """The lower and upper limit."""

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.uniform[0] > self.uniform[1]:
            raise refusal("uniform", list(self.uniform), "must be [low, high] with low <= high")
        return self


class Uniform(UniformShare):
    """A fraction drawn uniformly between two limits below 1."""

    uniform: tuple[BelowOne, BelowOne]
    """The lower and upper limit."""


def _form(value: Any) -> str:
    return "<uniform>" if isinstance(value, Mapping | UniformShare) else "<number>"


# A number or {"uniform": [low, high]}: in [0, 1) for Fraction, in [0, 1] for ClosedFraction.
Fraction = Annotated[
    Annotated[BelowOne, Tag("<number>")] | Annotated[Uniform, Tag("<uniform>")],
    Discriminator(_form),
]
ClosedFraction = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[UniformShare, Tag("<uniform>")],
    Discriminator(_form),
]


def limits(fraction: Values) -> tuple[Values, Values]:
    """The least and greatest value that a fraction takes."""
    return fraction.uniform if isinstance(fraction, UniformShare) else (fraction, fraction)


def mean(fraction: Values) -> Values:
    """E[g].

    >>> mean(Uniform(uniform=(0, 0.04)))
    0.02
    """
    return sum(fraction.uniform) / 2 if isinstance(fraction, UniformShare) else fraction


def variance(fraction: Values) -> Values:
    """Var[g]."""
    low, high = limits(fraction)
    return (high - low) ** 2 / 12


def mean_square(fraction: Values) -> Values:
    """E[g**2]."""
    return mean(fraction) ** 2 + variance(fraction)


def mean_square_yield(fraction: Values) -> Values:
    """E[(1 - g)**2]."""
    return (1 - mean(fraction)) ** 2 + variance(fraction)


def mean_inverse_yield(fraction: Values) -> Values:
    """E[1 / (1 - g)], which is ln((1 - low) / (1 - high)) / (high - low) for a uniform g."""
    low, high = limits(fraction)
    spread = np.maximum((high - low) / (1 - high), 1e-300)  # log1p(x)/x is 1 at this floor
    return np.log1p(spread) / spread / (1 - high)


def rejected_share(defect_rate: Values, type1_error: Values, type2_error: Values) -> Values:
    """Mean share of a lot that an inspector rejects, (1 - g) m1 + g (1 - m2), all independent."""
    g = mean(defect_rate)
    return (1 - g) * mean(type1_error) + g * (1 - mean(type2_error))


@cache
def _legendre() -> tuple[np.ndarray, np.ndarray]:
    return np.polynomial.legendre.leggauss(64)


def quadrature(fraction: Values) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights such that E[f(g)] is `weights @ f(points)`, by Gauss-Legendre."""
    low, high = limits(fraction)
    if low == high:
        return np.array([low], dtype=float), np.ones(1)
    nodes, weights = _legendre()
    return low + (high - low) * (nodes + 1) / 2, weights / 2
