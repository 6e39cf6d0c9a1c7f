"""Hypothesis strategies and changes to a case that several models' tests use."""

from hypothesis import strategies as st

FORMULATIONS = ["corrected", "published"]

formulations = st.sampled_from(FORMULATIONS)
seeds = st.integers(0, 10**6)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def with_each_supplier(case, **changes):
    return case | {"suppliers": [supplier | changes for supplier in case["suppliers"]]}
