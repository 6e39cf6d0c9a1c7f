"""The paper's recursion: each cycle's spending sets the next cycle's cost of learning."""

from dataclasses import dataclass
from math import log

import numpy as np

from qualearn.maths import Values
from qualearn.models.variance_investment.streams import Course, Streams


@dataclass(frozen=True)
class Arithmetic:
    """Where the published numbers depart from the printed equations."""

    in_house_multiple: float = 2.0
    e_in_eq_4: float = 2.718

    def rate(self, worth: Values, step: float, shift: Values, least: Values) -> Values:
        """Eq. 8 without the brackets of its denominator. The least rate (eq. 16) is not imposed."""
        return worth + step + shift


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
        shift = 0.5 * variances[-1] * (step - 1)
        rates.append(arithmetic.rate(worth, step, shift, least_rates[..., [i]]))
        investments.append(upkeep * np.expm1(rates[-1]))  # eq. 12
        variances.append(variances[-1] * np.exp(-rates[-1] * net[i]))
    applied, spent, path = (np.concatenate(a, -1) for a in (rates, investments[1:], variances))
    return Course(proportions, applied, least_rates, spent, path, multiple * streams.losses(path))
