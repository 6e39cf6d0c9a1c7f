"""The best numbers of investments: a greedy plan, exchanges, then branch and bound.

Greedy is exact without cross terms or for two characteristics, and usually right otherwise. The
proof expands the cost about that plan. What is left after the linear term is a quadratic form, and
that is at least lambda times its diagonal, where lambda is the least eigenvalue of the scaled
weights. So any plan m costs at least the reference plan's cost plus a sum of phi_i(m_i), and a
knapsack recursion gives the least such sum for every partial plan.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qualearn.models.induced_learning.costs import Loss

_TOLERANCE = 1e-12  # of the saving: rounding error
_MOST_STEPS = 400_000


def best_counts(
    loss: Loss, low: np.ndarray, high: np.ndarray, total: int
) -> tuple[np.ndarray, float]:
    """The best counts within limits that sum to `total`, and the saving not ruled out (or 0)."""
    if total in (low.sum(), high.sum()):
        return (low if total == low.sum() else high), 0.0
    counts = _exchange(loss, _greedy(loss, low, high, total), low, high)
    return _branch_and_bound(loss, counts, low, high)


def _first_best(gains: np.ndarray) -> int:
    """The position of the largest gain; rounding error does not decide a tie."""
    best = gains.max()
    return int((gains >= best - _TOLERANCE * abs(best)).argmax())


def _gains(loss: Loss, drop: np.ndarray, pull: np.ndarray) -> np.ndarray:
    """The saving if one column of v alone fell by `drop`, for each column; `pull` is H v."""
    return (drop * (2 * pull - loss.diagonal * drop)).sum(axis=0)


def _greedy(loss: Loss, low: np.ndarray, high: np.ndarray, total: int) -> np.ndarray:
    """Add each investment where it saves most."""
    counts, deviations, share = low.copy(), loss.deviations(low), -np.expm1(-loss.step)
    drop, pull = deviations * share * (loss.time > counts), loss.apply(deviations)
    for _ in range(total - counts.sum()):
        i = _first_best(np.where(counts < high, _gains(loss, drop, pull), -np.inf))
        pull[:-1] -= drop[:-1, i, None] * loss.period[i]
        pull[-1] -= drop[-1, i] * loss.tail[i]
        counts[i] += 1
        drop[:, i] *= np.exp(-loss.step[i])
        drop[counts[i], i] = 0
    return counts


def _exchange(loss: Loss, counts: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Move single investments from one characteristic to another while that saves more."""
    noise, share = _TOLERANCE * loss.savings(counts), -np.expm1(-loss.step)
    for _ in range(counts.sum()):
        deviations = loss.deviations(counts)
        pull = loss.apply(deviations)
        drop = deviations * share * (loss.time > counts)
        rise = loss.deviations(np.maximum(counts - 1, 0)) * share * (loss.time >= counts)
        cross = rise[:-1].T @ drop[:-1] * loss.period + np.outer(rise[-1], drop[-1]) * loss.tail
        gains = _gains(loss, -rise, pull)[:, None] + _gains(loss, drop, pull) + 2 * cross
        gains = np.where((counts > low)[:, None] & (counts < high), gains, 0.0)
        np.fill_diagonal(gains, 0.0)
        giver, taker = divmod(_first_best(gains), len(counts))
        if not gains[giver, taker] > noise:
            break
        counts[giver] -= 1
        counts[taker] += 1
    return counts


def _separable_bound(loss: Loss, reference: np.ndarray) -> np.ndarray:
    """phi, with a row for each count a and a column for each characteristic.

    In stretch t the count a has removed the share w(min(t, a)), and the reference plan w0(t). The
    stretch adds c1 (w0 - w) + c2 (w0 - w)**2, so running sums over t give every a at once.
    """
    least_eigenvalue = np.linalg.eigvalsh(loss.coupling)[0]
    c1 = 2 * loss.apply(loss.deviations(reference)) * loss.autonomous
    c2 = least_eigenvalue * loss.diagonal * loss.autonomous**2
    w0, w = loss.removed(reference), loss.removed(loss.time)
    constant, linear = (c1 * w0 + c2 * w0**2).sum(axis=0), c1 + 2 * c2 * w0
    earlier = (w * (c2 * w - linear)).cumsum(axis=0)
    later = np.zeros((2, *w.shape))
    later[:, :-1] = np.array([c2, linear])[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return constant + earlier + w * (later[0] * w - later[1])


def _knapsack(phis: list[np.ndarray], spare: int) -> np.ndarray:
    """Row i, column r: the least sum of `phis[i:]` whose positions add up to r."""
    reach = max(map(len, phis)) - 1
    padded = np.full((len(phis) + 1, reach + spare + 1), np.inf)
    padded[-1, reach] = 0
    windows = sliding_window_view(padded, reach + 1, axis=1)[:, :, ::-1]  # [i, r, a]: i at r - a
    for i, phi in reversed(list(enumerate(phis))):
        padded[i, reach:] = (windows[i + 1, :, : len(phi)] + phi).min(axis=1)
    return padded[:, reach:]


def _branch_and_bound(
    loss: Loss, reference: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, float]:
    """Search depth first, lowest bound first. Costs are relative to the reference plan's."""
    table, spare = _separable_bound(loss, reference), int((reference - low).sum())
    phis = [table[low[i] : high[i] + 1, i] for i in range(len(low))]
    tails = _knapsack(phis, spare)
    saved = loss.savings(reference)
    if np.isnan(tails[0, spare]):
        raise FloatingPointError("the bound is not a number")
    best, least, noise = reference, 0.0, _TOLERANCE * saved
    steps, leaf_steps = 0, 3 + table.size * (len(low) + 100) // 50_000
    stack: list[tuple[float, float, int, tuple[int, ...]]] = [(tails[0, spare], 0.0, spare, ())]
    while stack and steps < _MOST_STEPS:
        bound, spent, left, chosen = stack.pop()
        if bound >= least - noise:
            continue
        if len(chosen) == len(phis):
            steps += leaf_steps
            if (cost := saved - loss.savings(low + chosen)) < least - noise:
                best, least = low + chosen, cost
            continue
        steps += 1
        sums = spent + phis[len(chosen)][: left + 1]
        bounds = sums + tails[len(chosen) + 1, left::-1][: len(sums)]
        hopeful = np.flatnonzero(bounds < least - noise).tolist()
        stack += sorted(
            ((bounds[a], sums[a], left - a, (*chosen, a)) for a in hopeful), reverse=True
        )
    unproven = least - min((node[0] for node in stack), default=least)
    return best, (min(unproven, loss.total(best)) if unproven > noise else 0.0)
