"""What happens to single units: the work on them, their inspection and their sale."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qualearn.errors import InputError, refusal

Case: TypeAlias = Mapping[str, Any]

_MOST_UNITS = 20_000_000  # about a gigabyte of books


def check_size(cycles: int, **counts: float) -> None:
    """Refuse a plan that is not in whole numbers, or that has too many units to follow."""
    units = 1.0
    for name, count in {"cycles": cycles, **counts}.items():
        least = 2 if name == "cycles" else 1
        if not isinstance(count, int | np.integer) or count < least:
            raise refusal(name, count, f"must be a whole number of at least {least}")
        units *= count
    if units > _MOST_UNITS:
        raise InputError(f"that is {units:,.0f} units to follow; the limit is {_MOST_UNITS:,}")


class Work(NamedTuple):
    """When the work on each unit starts, is half done and ends."""

    start: np.ndarray
    middle: np.ndarray
    end: np.ndarray


def work(units: int, rate: float, exponent: float = 0, experience: float = 0) -> Work:
    """Units handled one after another, where the q-th ever takes (q - 1/2)**-exponent / rate."""
    durations = (experience + np.arange(units) + 0.5) ** -exponent / rate
    end = durations.cumsum()
    return Work(end - durations, end - durations / 2, end)


class Inspector:
    """Draws each cycle's defect rate and error rates once, then judges units one by one."""

    def __init__(self, case: Case, cycles: int, generator: np.random.Generator) -> None:
        self._generator, self._cycles = generator, cycles
        self._defect_rate, self._type1_error, self._type2_error = (
            self._fraction(key, case.get(key, 0))
            for key in ("defect_rate", "type1_error", "type2_error")
        )

    def _fraction(self, key: str, value: Any) -> np.ndarray:
        if isinstance(value, Mapping) and "uniform" not in value:
            raise refusal(key, value, "must be a number or uniform to be simulated")
        low, high = value["uniform"] if isinstance(value, Mapping) else (value, value)
        return self._generator.uniform(low, high, (self._cycles, 1))

    def judge(self, units: int) -> tuple[np.ndarray, np.ndarray]:
        """Which of each cycle's next units are defective, and which are rejected."""
        defective = self._generator.random((self._cycles, units)) < self._defect_rate
        if not (self._type1_error.any() or self._type2_error.any()):
            return defective, defective
        luck = self._generator.random(defective.shape)
        mistaken = (defective & (luck < self._type2_error)) | (
            ~defective & (luck < self._type1_error)
        )
        return defective, defective ^ mistaken


def steady_customers(saleable: np.ndarray, demand: float) -> np.ndarray:
    """When the customer for each saleable unit comes, if units are sold in order from time 0."""
    return (saleable.cumsum(axis=1) - 0.5) / demand
