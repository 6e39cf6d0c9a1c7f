"""The expected annual cost of a plan. Equation numbers are those of Mukherjee et al. (2019)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from qualearn.maths import Values, curves
from qualearn.models.stochastic_vendor_buyer.records import Inputs


class Plan(NamedTuple):
    """The decisions n, Q, y and k1: numbers, or arrays that broadcast together."""

    shipments: Values
    lot_size: Values
    defect_rate: Values
    safety_factor: Values


def annual_cost(inputs: Inputs, plan: Plan, cycle: Values = 1) -> Values:
    """ETC of any plan in cycle i (23). The plan's limits are not checked, and n may be real."""
    return sum(cost_terms(inputs, plan, cycle).values())


def cost_terms(inputs: Inputs, plan: Plan, cycle: Values = 1) -> dict[str, Values]:
    """The parts of `annual_cost`, by name."""
    run = Run(inputs, plan.shipments, plan.lot_size, cycle)
    return run.cost_terms(plan.defect_rate, plan.safety_factor)


def density(k: Values) -> Values:
    """phi(k), the standard normal density."""
    return np.exp(-k * k / 2) / np.sqrt(2 * np.pi)


def _loss(k: Values) -> Values:
    """psi(k), the mean amount by which a standard normal variable exceeds k."""
    return density(k) - k * ndtr(-k)


class Run:
    """n lots of Q in cycle i: what can be worked out before y and k1 are chosen."""

    def __init__(self, inputs: Inputs, shipments: Values, lot_size: Values, cycle: Values) -> None:
        self.inputs, self.shipments, self.lot_size = inputs, shipments, lot_size
        self.batch = shipments * lot_size
        self.lead_time = lot_size / inputs.production_rate + inputs.fixed_delay
        self.lead_time_sd = inputs.demand_sd * np.sqrt(self.lead_time)
        self.factor_ratio = np.sqrt(self.lead_time / inputs.transport_time)  # k2/k1 (3)
        self.quality_price = inputs.capital_cost_rate / inputs.investment_efficiency  # eta/delta

        curve = {
            "rate": inputs.production_rate,
            "exponent": inputs.learning_exponent,
            "experience": (cycle - 1) * self.batch,
        }
        self.production_time = curves.time_to_make(self.batch, **curve)  # (13)
        if inputs.formulation == "published":
            mean_completion = self.production_time / (2 - inputs.learning_exponent)  # (15), (18)
            units_sharing_shortages = lot_size
        else:
            mean_completion = curves.mean_completion_time(self.batch, **curve)
            units_sharing_shortages = self.batch
        # From the completion of the average unit to the first departure (16); often negative.
        self.first_wait = curves.time_to_make(lot_size, **curve) - mean_completion
        self.shortage_price = inputs.shortage_cost / units_sharing_shortages

    def shortage_per_unit(self, safety_factor: Values) -> Values:
        """The expected cost of shortages for each unit made."""
        later = _loss(safety_factor * self.factor_ratio) / self.factor_ratio
        short = self.lead_time_sd * (_loss(safety_factor) + (self.shipments - 1) * later)
        return self.shortage_price * short

    def investment_cost(self, defect_rate: Values) -> Values:
        """(eta/delta) ln(y0/y), or nothing for a process that is already perfect."""
        initial = self.inputs.initial_defect_rate
        return self.quality_price * np.log(initial / defect_rate) if initial else 0.0 * defect_rate

    def cost_terms(self, defect_rate: Values, safety_factor: Values) -> dict[str, Values]:
        """The terms of (23)."""
        case, n, lot, y = self.inputs, self.shipments, self.lot_size, defect_rate
        made = case.demand / (1 - y)  # units a year
        unfound = made * lot * y / (2 * case.screening_rate)  # defectives awaiting screening
        good_stock = safety_factor * self.lead_time_sd + lot * (1 - y) / 2
        vendor_stock = lot * (n - 1) / 2 + made * self.first_wait
        return {
            "setup": made * (case.order_cost + case.setup_cost) / self.batch,
            "shipping": made * case.shipment_cost / lot,
            "production": made * case.production_cost_rate * self.production_time / self.batch,
            "screening": made * case.screening_cost,
            "warranty": made * y * case.warranty_cost,
            "investment": self.investment_cost(y),
            "vendor_holding": case.vendor_holding_cost * vendor_stock,
            "buyer_holding": case.buyer_holding_cost * (good_stock + unfound),
            "defective_holding": case.defective_holding_cost * (lot * y - unfound),
            "shortage": made * self.shortage_per_unit(safety_factor),
        }
