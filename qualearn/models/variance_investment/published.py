"""The paper's recursion: each cycle's spending sets the next cycle's cost of learning."""

from math import log
from typing import NamedTuple

import numpy as np

from qualearn.models.variance_investment.streams import Course, Streams


class Arithmetic(NamedTuple):
    """Where the published numbers depart from the printed equations. The defaults give them."""

    divides_in_eq_8: bool = False
    raises_rate_to_eq_16: bool = False
    in_house_multiple: float = 2.0
    e_in_eq_4: float = 2.718


PUBLISHED = Arithmetic()


def follow(streams: Streams, proportions: np.ndarray, arithmetic: Arithmetic = PUBLISHED) -> Course:
    """Run the first cycles, one for each column of `proportions`; more axes in front are plans.

    After a rate that is not positive, the spending is negative and later cycles are NaN.
    """
    step, net = streams.last_step, streams.net_learning(log(arithmetic.e_in_eq_4))
    multiple = np.where(streams.is_in_house[:, None], arithmetic.in_house_multiple, 1)
    least_rates = streams.rate(proportions)
    variances = [np.broadcast_to(streams.variance, proportions[..., :1].shape)]
    rates, investments = [], [streams.previous_investment]
    for i in range(proportions.shape[-1]):
        upkeep = streams.upkeep(investments[-1], proportions[..., [i]])
        coefficient = upkeep / np.expm1(least_rates[..., [i]])  # eq. 9
        with np.errstate(invalid="ignore"):
            worth = np.log(multiple * streams.losses(variances[-1]) * step / coefficient)
        first_term = worth / (1 + step) if arithmetic.divides_in_eq_8 else worth + step
        floor = least_rates[..., [i]] if arithmetic.raises_rate_to_eq_16 else -np.inf
        rates.append(np.maximum(floor, first_term + 0.5 * variances[-1] * (step - 1)))  # eq. 8
        investments.append(upkeep * np.expm1(rates[-1]))  # eq. 12
        variances.append(variances[-1] * np.exp(-rates[-1] * net[i]))
    applied, spent, path = (np.concatenate(a, -1) for a in (rates, investments[1:], variances))
    return Course(proportions, applied, least_rates, spent, path, multiple * streams.losses(path))
