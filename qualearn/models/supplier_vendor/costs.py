"""The annual cost of the chain in one cycle, published and corrected."""

from collections.abc import Sequence

import numpy as np

from qualearn.errors import refusal
from qualearn.maths import Values, curves, fractions
from qualearn.models.supplier_vendor.records import Inputs


class CycleCost:
    """The cost in cycle i as a function of the lot Q (a number or an array) and the multipliers.

    `experience` is u, the products made before the cycle. The published formulation ignores it and
    takes every earlier lot to have been Q.
    """

    def __init__(self, inputs: Inputs, cycle: int = 1, experience: float = 0) -> None:
        self.inputs, self._experience = inputs, experience
        self._published = inputs.formulation == "published"
        demand, screening_rate = inputs.demand, inputs.screening_rate
        setup, at_supplier, at_vendor, parts, price, screening, defective = np.array(
            [
                (s.setup_cost, s.holding_cost, s.vendor_holding_cost, s.parts_per_product)
                + (s.unit_cost, s.screening_cost, s.mean_defect_rate(cycle))
                for s in inputs.suppliers
            ],
            dtype=float,
        ).T
        m1, m2 = fractions.mean(inputs.type1_error), fractions.mean(inputs.type2_error)
        rejected = fractions.rejected_share(defective, m1, m2)  # M_s

        # Parts at the vendor cost Q times the first rate, plus their wait times the second.
        if self._published:
            leftover = rejected.max() - rejected  # 1 - pi_s (5.1)
            ordered, supplied = parts * (1 - leftover), parts
            escaped = m2 * defective.sum()
            in_screening = ordered**2 * (1 + rejected) / 2
            waiting = ordered * (1 - rejected - demand / screening_rate) / 2
            idle_share = 1 - demand / inputs.production_rate
            self._leftover_rate = idle_share * (at_vendor @ (parts * leftover))
            self._cycle_factor = curves.power_gain(cycle - 1, 1, 1 - inputs.learning_exponent)
        else:
            ordered = supplied = parts / (1 - rejected)  # nu_s
            bad_share = defective * m2 / (1 - rejected)
            escaped = -np.expm1(parts @ np.log1p(-bad_share))
            in_screening, waiting = rejected * ordered**2, parts
            # Sorted running totals, so that the lead times of m suppliers cost one look-up.
            order = np.argsort(ordered)
            self._screening_times = ordered[order] / screening_rate
            weights = (at_vendor * parts)[order]
            tails = np.array([weights * self._screening_times, weights])[:, ::-1].cumsum(axis=1)
            self._lead_totals = np.hstack([tails[:, ::-1], np.zeros((2, 1))])
        self._screening_rate = demand * (at_vendor @ in_screening) / screening_rate
        self._waiting_rate = demand * (at_vendor @ waiting)

        self.ordered = ordered
        """Parts ordered per product, by supplier."""
        self.setups = demand * setup
        """A_s D: a supplier's set-ups cost this over K_s Q."""
        self.holding = at_supplier * supplied / 2
        """w_s / 2: a supplier's stock costs this times (K_s - 1) Q (5.8)."""
        self.fixed_terms = {
            "purchase": demand * (price @ ordered),
            "screening": demand * (screening @ ordered),
            "escaped_defects": demand * inputs.false_acceptance_cost * escaped,
        }
        """The costs that no decision changes."""

    def production_time(self, lot: Values) -> Values:
        """Tp, years to assemble the lot (5.16)."""
        rate, b = self.inputs.production_rate, self.inputs.learning_exponent
        if b == 0:
            return lot / rate
        if self._published:
            return self._cycle_factor * lot ** (1 - b) / ((1 - b) * rate)
        return curves.time_to_make(lot, rate=rate, exponent=b, experience=self._experience)

    @property
    def smallest_lot(self) -> float:
        """The lot below which the slow first units make the mean finished stock negative."""
        b = self.inputs.learning_exponent
        if b == 0 or (self._experience and not self._published):
            return 0.0
        lot = (2 * self.inputs.demand * self.production_time(1.0) / (2 - b)) ** (1 / b)
        return float(lot) * (1 + 1e-11)  # so that rounding error leaves the stock above zero

    def vendor_terms(self, lot: Values) -> dict[str, Values]:
        """The vendor's costs that depend on the lot."""
        case, run = self.inputs, self.production_time(lot)
        b = case.learning_exponent
        finish = run / (2 - b)  # S, when the average product is finished (5.20)
        if b and not self._published:
            finish = curves.mean_completion_time(
                lot, rate=case.production_rate, exponent=b, experience=self._experience
            )
        wait = run if self._published else finish
        terms = {
            "vendor_setup": case.setup_cost * case.demand / lot,
            "production": case.production_cost_rate * case.demand * (run / lot),
            "finished_stock": case.vendor_holding_cost * (lot / 2 - case.demand * finish),
            "parts_stock": self._screening_rate * lot + self._waiting_rate * wait,
        }
        if self._published:
            return terms | {"leftovers": self._leftover_rate * lot}
        # Delivery s must arrive max(0, Q nu_s / x - Tp) early, or assembly would run out of parts.
        timed, weight = self._lead_totals[:, np.searchsorted(self._screening_times, run / lot)]
        return terms | {"early_delivery": case.demand * (timed * lot - weight * run)}

    def supplier_rates(self, multipliers: np.ndarray) -> tuple[Values, Values]:
        """The a and h in the suppliers' cost a / Q + h Q (5.8), for each row of multipliers."""
        return (1 / multipliers) @ self.setups, (multipliers - 1) @ self.holding

    def terms(self, lot: Values, multipliers: Values) -> dict[str, Values]:
        """Every part of the annual cost, by name."""
        setups, holding = self.supplier_rates(np.asarray(multipliers, dtype=float))
        suppliers = {"supplier_setup": setups / lot, "supplier_stock": holding * lot}
        return self.fixed_terms | self.vendor_terms(lot) | suppliers

    def total(self, lot: Values, multipliers: Values) -> Values:
        """TC(Q, K), the annual cost of the chain (5.28)."""
        return sum(self.terms(lot, multipliers).values())


def cost_terms(
    inputs: Inputs,
    lot_size: Values,
    multipliers: Sequence[int],
    *,
    cycle: int = 1,
    experience: float = 0,
) -> dict[str, Values]:
    """The parts of a plan's annual cost in a cycle, after `experience` products."""
    if not np.all(np.asarray(lot_size) > 0):
        raise refusal("lot_size", lot_size, "must be greater than 0")
    if len(multipliers) != len(inputs.suppliers) or not all(k >= 1 for k in multipliers):
        allowed = f"must be {len(inputs.suppliers)} numbers of at least 1, one for each supplier"
        raise refusal("multipliers", multipliers, allowed)
    if cycle < 1:
        raise refusal("cycle", cycle, "must be at least 1")
    if experience < 0:
        raise refusal("experience", experience, "must be at least 0")
    return CycleCost(inputs, cycle, experience).terms(lot_size, multipliers)


def annual_cost(
    inputs: Inputs,
    lot_size: Values,
    multipliers: Sequence[int],
    *,
    cycle: int = 1,
    experience: float = 0,
) -> Values:
    """The annual cost of a given plan: the sum of its `cost_terms`."""
    terms = cost_terms(inputs, lot_size, multipliers, cycle=cycle, experience=experience)
    return sum(terms.values())
