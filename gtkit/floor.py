"""A certified floor under the expected errors of every design with T pools.

Give person i the weight w_i = −ln(1 − p_i). In a pool whose other members weigh V, charge them
the share w_i / (w_i + V) of that test. A pool's shares add up to 1, so all shares add up to at
most T. That pool leaves them uncleared with probability exp(−x), where x = −ln(1 − exp(−V)). So by
the FKG bound, for any price μ ≥ 0 of a test,

    E(G) ≥ Σ_i min [ q_i exp(−Σ x) + μ Σ shares ] − μ T,

where each person takes whatever pools suit them best: none, a pool of their own, or a whole
number of shared ones. That choice is a knapsack problem. It is solved on a grid with every
rounding made downwards, and μ is then raised to its best value.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gtkit import _checks as check
from gtkit._checks import Floats
from gtkit._jit import helper, inner, kernel, thread_map

__all__ = ["error_floor"]

_CELL, _CELLS = 0.004, 6000  # the grid of Σ x; an error under exp(−24) counts as none
_FINE = 16  # sub-cells, for the least share within a cell
_LN2 = math.log(2)
_ROOT_STEP = 0.01  # the bins of √w


def error_floor(p: ArrayLike, n_tests: int) -> float:
    """A number of expected false positives that no design with `n_tests` pools can go under.

    It is nearest the truth for large populations, where pools need not overlap.
    """
    p, T = check.probabilities("p", p), check.count("n_tests", n_tests)
    p = p[(p > 0) & (p < 1)]  # leaving out the certain can only lower the floor
    if len(p) <= T:
        return 0.0
    weights, node, q, people = _classes(p)
    others = _others()
    shares = np.array(list(thread_map(lambda w: _least_shares(w, others), weights)))
    missed = np.exp(-_CELL * np.arange(_CELLS))
    missed[-1] = 0.0

    best, low, high = 0.0, 1e-12, float(len(p))
    for _ in range(30):
        price = (low * high) ** 0.5
        errors, tests = _best_responses(shares, missed, node, q, people, price)
        best = max(best, errors + price * (tests - T))
        low, high = (price, high) if tests > T else (low, price)
    return float(best * (1 - 1e-9))  # room for rounding


def _others() -> Floats:
    """V at each edge of the fine grid of x."""
    with np.errstate(divide="ignore"):
        return -np.log(-np.expm1(-np.arange(_CELLS * _FINE + 1) * (_CELL / _FINE)))


def _classes(p: Floats) -> tuple[Floats, check.Ints, Floats, Floats]:
    """A few classes of people who, in all, are no harder to clear than the real ones.

    Within a bin, lower q = exp(−w) to its tangent. A person's minimum is then concave in w, so
    splitting them between the bin's lightest and heaviest weights lowers it. Returns the distinct
    weights, and for each class its place among those, its q and its size.
    """
    w = np.sort(-np.log1p(-p))
    bins, first, size = np.unique(np.sqrt(w) // _ROOT_STEP, return_index=True, return_counts=True)
    light, heavy = w[first], w[first + size - 1]
    touching = np.flatnonzero((np.diff(bins) == 1) & (heavy > light)[:-1])
    heavy[touching] = light[touching + 1]  # a shared end saves a knapsack
    excess = np.add.reduceat(w - np.repeat(light, size), first)
    at_heavy = np.divide(excess, heavy - light, out=np.zeros(len(size)), where=heavy > light)
    weights, node = np.unique(np.r_[light, heavy], return_inverse=True)
    middle = np.tile((light + heavy) / 2, 2)
    q = np.exp(-middle) * (1 + middle - weights[node])
    return weights, node, q, np.r_[size - at_heavy, at_heavy]


@kernel
def _least_shares(w: float, others: Floats) -> Floats:
    """For each n, a floor under the shares paid for a Σ x in ((n − 1) δ, n δ], with δ = _CELL.

    Write a pool's share as ρ x + g(x). The first part adds up exactly. Round each x to a
    neighbouring grid point so that the total is Σ x rounded up, and take the least g nearby.
    The last entry holds beyond the grid too, since shrinking an x lowers its share.
    """
    rho = w / (w + _LN2) / _LN2
    least = np.full(_CELLS + 1, np.inf)
    for n in range(_CELLS):
        g = np.inf
        for k in range(n * _FINE, (n + 1) * _FINE):  # the share rises with x
            g = min(g, w / (w + others[k]) - rho * (k + 1) * (_CELL / _FINE))
        least[n], least[n + 1] = min(least[n], g), g
    total = _knapsack(least)
    shares = _at_best_rate(w, others)
    for n in range(1, _CELLS):
        shares[n] = max(shares[n], total[n] + rho * (n - 1) * _CELL)
    return shares


@inner
def _at_best_rate(w: float, others: Floats) -> Floats:
    """Another such floor, which loses less to rounding: Σ x times the least share ÷ x up to it.

    That ratio falls as x rises to ln 2, so the search starts there.
    """
    shares, rate = np.full(_CELLS, 0.0), np.inf
    for n in range(2, _CELLS):
        for k in range((n - 2) * _FINE, (n - 1) * _FINE):
            x = (k + 1) * (_CELL / _FINE)
            if x > _LN2:
                rate = min(rate, w / (w + others[k]) / x)
        shares[n] = min(w / (w + others[(n - 1) * _FINE]), rate * (n - 1) * _CELL)
    return shares


@inner
def _knapsack(cost: Floats) -> Floats:
    """The least cost of items, item n being of size n, that add up to each size.

    Two pools with x under ½ ln 2 are better merged into one, so a best choice holds at most one
    such small item.
    """
    small = int(0.5 * _LN2 / _CELL) + 1
    large, total = np.full(_CELLS, np.inf), np.full(_CELLS, np.inf)
    large[0] = 0.0
    for n in range(small - 1, _CELLS):
        if cost[n] < large[n]:  # otherwise smaller items do its job
            for at in range(n, _CELLS, n):
                _relax(large[at : at + n], large[at - n :], cost[n])
    for n in range(small + 1):
        _relax(total[n:], large, cost[n] if n else min(cost[0], 0.0))
    return total


@helper
def _relax(best: Floats, before: Floats, cost: float) -> None:
    for k in range(len(best)):
        best[k] = before[k] + cost if before[k] + cost < best[k] else best[k]


@kernel
def _best_responses(
    shares: Floats, missed: Floats, node: check.Ints, q: Floats, people: Floats, price: float
) -> tuple[float, float]:
    """The errors and the tests, in all, when every class does what is cheapest at this price."""
    errors, tests = 0.0, 0.0
    for c in range(len(node)):
        best, least = 0, np.inf
        for n in range(_CELLS):
            cost = q[c] * missed[n] + price * shares[node[c], n]
            if cost < least:
                best, least = n, cost
        errors += people[c] * q[c] * missed[best]
        tests += people[c] * shares[node[c], best]
    return errors, tests
