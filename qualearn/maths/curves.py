"""Learning and forgetting curves. Equation numbers are those of Khan (2010)."""

import numpy as np

from qualearn.maths import Values


def learning_exponent(progress_ratio: Values) -> Values:
    """b = -log2(rate), where each doubling of output multiplies the unit time by the rate (1.4).

    >>> round(float(learning_exponent(0.8)), 4)
    0.3219
    """
    return -np.log2(progress_ratio)


def unit_time(unit: Values, *, first_unit_time: Values, exponent: Values) -> Values:
    """Wright's curve T1 * n**-b: the time, cost or defect rate at unit number n (1.3).

    >>> unit_time([1, 2, 4], first_unit_time=10, exponent=learning_exponent(0.8)).round(2).tolist()
    [10.0, 8.0, 6.4]
    """
    return first_unit_time * np.asarray(unit, dtype=float) ** -exponent


def power_gain(start: Values, step: Values, power: Values) -> Values:
    """(start + step)**power - start**power, accurate when the step is tiny beside the start."""
    start = np.asarray(start, dtype=float)
    small = step < start
    relative = np.where(small, step, 0.0) / np.where(small, start, 1.0)
    near = start**power * np.expm1(power * np.log1p(relative))
    return np.where(small, near, (start + step) ** power - start**power)[()]


def time_to_make(
    units: Values, *, rate: Values, exponent: Values, experience: Values = 0
) -> Values:
    """Time for n more units after u earlier ones: ((u+n)**(1-b) - u**(1-b)) / ((1-b) P) (1.5).

    `rate` is P = 1/T1, the rate at the first unit ever made.

    >>> float(time_to_make(100, rate=10, exponent=0.5))
    2.0
    """
    return power_gain(experience, units, 1 - exponent) / ((1 - exponent) * rate)


def units_made(time: Values, *, rate: Values, exponent: Values, experience: Values = 0) -> Values:
    """Units made in `time` after u earlier ones: the inverse of `time_to_make`."""
    a = 1 - exponent
    return power_gain(np.asarray(experience, dtype=float) ** a, a * rate * time, 1 / a)


def mean_completion_time(
    units: Values, *, rate: Values, exponent: Values, experience: Values = 0
) -> Values:
    """When the average unit of a run of n > 0 is finished: the mean of `time_to_make` over 0..n.

    >>> float(mean_completion_time(100, rate=10, exponent=0))
    5.0
    """
    a, u = 1 - exponent, np.asarray(experience, dtype=float)
    exact = ((u + units) * power_gain(u, units, a) - a * units * u**a) / ((1 + a) * units)
    # The two terms cancel when n is tiny beside u; their difference is then a short series.
    tiny = units < 1e-3 * u
    r = np.where(tiny, units, 0.0) / np.where(tiny, u, 1.0)
    series = (
        u**a * a * r / 2 * (1 + (a - 1) * r / 3 * (1 + (a - 2) * r / 4 * (1 + (a - 3) * r / 5)))
    )
    return np.where(tiny, series, exact)[()] / (a * rate)


def forgetting_exponent(
    experience: Values, *, rate: Values, exponent: Values, forgetting_time: Values
) -> Values:
    """Jaber and Bonney's f after n units, when a break of length L would erase them all (1.7)."""
    worked = time_to_make(experience, rate=rate, exponent=exponent)
    return exponent * (1 - exponent) * np.log(experience) / np.log1p(forgetting_time / worked)


def remembered_experience(
    experience: Values, pause: Values, *, rate: Values, exponent: Values, forgetting_time: Values
) -> Values:
    """Units of experience left of n after a pause: the learn-forget curve (1.8).

    Written in a form that also holds at b = 0. Nothing is left once the pause reaches L.

    >>> float(remembered_experience(500, 0, rate=10, exponent=0.3, forgetting_time=200))
    500.0
    """
    worked = time_to_make(experience, rate=rate, exponent=exponent)
    lost = np.log1p(pause / worked) / np.log1p(forgetting_time / worked)
    kept = np.asarray(experience, dtype=float) ** (1 - np.minimum(lost, 1))
    return np.where(pause < forgetting_time, kept, 0.0)[()]


def logistic_rate(cycle: Values, *, a: Values, g: Values, b: Values) -> Values:
    """The S-shaped defect rate a / (g + exp(b i)) in cycle or shipment i (5.25).

    >>> float(logistic_rate(0, a=40, g=999, b=0.8))
    0.04
    """
    with np.errstate(over="ignore"):  # the rate tends to 0
        return a / (g + np.exp(b * np.asarray(cycle, dtype=float)))


def exponential_decay(time: Values, *, initial: Values, decay_rate: Values) -> Values:
    """initial * exp(-b t): the variance of a quality characteristic in Serel et al. (2003), (3)."""
    return initial * np.exp(-decay_rate * np.asarray(time, dtype=float))
