"""Finding every infection in two rounds: the pools, and then a retest of whoever is not cleared.

Someone who was tested alone in the first round is not retested.
"""

from collections.abc import Callable
from functools import cache
from math import ceil

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import entr

from gtkit import _checks as check
from gtkit._checks import Bools, Floats, Seed
from gtkit._labels import priors_for
from gtkit._progress import Progress
from gtkit.design import Design, DesignLike, _as_design
from gtkit.exact import _errors_within, _uncleared
from gtkit.methods import design_pools
from gtkit.methods.baselines import _from_pairs
from gtkit.simulation import simulate

__all__ = ["compare", "dorfman", "expected_tests", "plan_two_stage"]

_TOO_RISKY = (3 - 5**0.5) / 2  # people above this prior are cheaper alone than in pairs
_ROUGH = 4  # annealing sweeps for a design that only has to rank one T against another
_PROBES = 10  # how many such designs a search usually takes
_MOST_WORK = 2e9  # for an exact cost; past this it is simulated


def expected_tests(
    design: DesignLike, p: ArrayLike, *, sensitivity: float = 1, specificity: float = 1
) -> float:
    """The expected number of tests in both rounds, exactly: all T pools, and the retests.

    Raises
    ------
    TooEntangledError
        If the pools overlap too much for an exact answer.
    """
    design = _as_design(design)
    p, (se, sp) = priors_for(design, p), check.assay(sensitivity, specificity)
    # A clean pool reads positive as if it were infected by itself and then tested like any other.
    if_healthy = _uncleared(design, p, background=(1 - sp) / se, progress=True)
    retested = se**design.splits * (p + (1 - p) * if_healthy)
    return design.shape[0] + float(retested[~_alone(design.matrix)].sum())


def plan_two_stage(
    p: ArrayLike,
    *,
    max_pool_size: int | None = None,
    max_splits: int | None = None,
    seed: Seed = None,
    progress: bool = True,
) -> Design:
    """The pools, and how many of them, that find every infection with the fewest tests in all.

    It assumes a perfect assay, and is never worse than `dorfman`. Everyone is in some pool: those
    who are not worth pooling get one to themselves. The summary sets the plan against its rivals.
    """
    plan, rng = dorfman(p, max_pool_size=max_pool_size), check.generator(seed)
    max_splits = None if max_splits is None else check.count("max_splits", max_splits)
    priors = priors_for(plan, p)
    to_beat, pooled = _cost(plan, priors)[0], np.flatnonzero(priors <= _TOO_RISKY)

    def anneal(T: int, iterations: int | None) -> Design:
        part = design_pools(
            priors[pooled],
            T,
            seed=rng,
            max_pool_size=max_pool_size,
            max_splits=max_splits,
            iterations=iterations,
            progress=progress and iterations is None,
        ).matrix.tocoo()
        G = _from_pairs(part.row, pooled[part.col], (T, len(priors)))
        return Design(_tidy(G), priors=p)

    def rough_cost(T: int) -> float:
        bar.update()
        return _cost(anneal(T, _ROUGH), priors)[0]

    # With one pool each, or pools of one, the best partition is the best design.
    if len(pooled) > 2 and max_splits != 1 and max_pool_size != 1 and priors[pooled].any():
        with Progress(_PROBES, "choosing the number of pools", progress) as bar:
            T = _least(rough_cost, 1, ceil(to_beat) - (len(priors) - len(pooled)))
        annealed = anneal(T, None)
        cost, stderr = _cost(annealed, priors)
        if cost + 4 * stderr < to_beat * (1 - 1e-9):
            plan, plan.method = annealed, "anneal"
    plan._notes = _notes(plan, priors, to_beat)
    return plan


def dorfman(p: ArrayLike, *, max_pool_size: int | None = None) -> Design:
    """The best design that puts each person in exactly one pool.

    Some best partition pools people who are neighbours in order of risk, so dynamic programming
    finds it: the best for the first j people is the best for the first i, and one more pool.
    """
    priors = check.probabilities("p", p)
    N, order = len(priors), np.argsort(priors, kind="stable")
    most = N if max_pool_size is None else check.count("max_pool_size", max_pool_size)
    weight = np.r_[0, -np.log1p(-np.minimum(priors[order], 1 - 1e-16)).cumsum()]
    best, cut, first = np.zeros(N + 1), np.zeros(N + 1, np.int64), 0
    for j in range(1, N + 1):
        sizes = np.arange(j - first, 0, -1)
        retests = -sizes * np.expm1(weight[first:j] - weight[j]) * (sizes > 1)
        costs = best[first:j] + 1 + retests
        cut[j], best[j] = first + costs.argmin(), costs.min()
        # A large pool that expects over 8 retests is better halved, and so is any larger one.
        first += sizes[0] == most or (sizes[0] > 32 and retests[0] > 8)
    ends = [N]
    while ends[-1]:
        ends.append(cut[ends[-1]])
    T = len(ends) - 1
    design = Design(_from_pairs(np.repeat(range(T), np.diff(ends[::-1])), order, (T, N)), priors=p)
    design.method = "dorfman"
    return design


def compare(design: DesignLike, p: ArrayLike, *, max_pool_size: int | None = None) -> pd.Series:
    """Expected tests in all, with a perfect assay, for the design and for what it competes with.

    The entropy of the priors, in bits, is a floor for any number of rounds.
    """
    design = _as_design(design)
    p = priors_for(design, p)
    tests = {
        "test everyone": len(p),
        "best Dorfman": expected_tests(dorfman(p, max_pool_size=max_pool_size), p),
        "this plan": _cost(design, p)[0],
        "entropy": _entropy(p),
    }
    return pd.Series(tests, name="expected tests")


def _alone(G: sparse.csr_array) -> Bools:
    """Who has a pool to themselves."""
    return G.T @ (np.diff(G.indptr) == 1)


def _entropy(p: Floats) -> float:
    return float((entr(p) + entr(1 - p)).sum() / np.log(2))


def _cost(design: Design, p: Floats) -> tuple[float, float]:
    """The expected tests with a perfect assay, and a standard error that is 0 if they are exact."""
    certain = design.shape[0] + float(p[~_alone(design.matrix)].sum())
    if (errors := _errors_within(design, p, _MOST_WORK)) is not None:
        return certain + errors, 0.0
    rates, healthy = simulate(design, p, seed=0, progress=False), float((1 - p).sum())
    return certain + rates.fp_rate * healthy, rates.fp_stderr * healthy


def _tidy(G: sparse.csr_array) -> sparse.csr_array:
    """The design with everyone in a shared pool or else alone, once. No step adds to the cost.

    Someone in no pool costs one test either way, and gets an answer sooner if tested alone.
    """
    while (alone := _alone(G)).any():
        G = sparse.csr_array(G.multiply(~alone))
        G.eliminate_zeros()
    G, left = G[np.diff(G.indptr) > 0], np.flatnonzero(G.sum(axis=0) == 0)
    singles = np.arange(len(left))
    return sparse.vstack([G, _from_pairs(singles, left, (len(left), G.shape[1]))], format="csr")


def _least(cost: Callable[[int], float], low: float, high: float) -> int:
    """Golden-section search over whole numbers, for a cost that is noisy near a flat minimum."""
    cost, ratio = cache(cost), (5**0.5 - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    while high - low > max(3, 0.06 * high):
        if cost(round(left)) <= cost(round(right)):
            high, right, left = right, left, right - ratio * (right - low)
        else:
            low, left, right = left, right, left + ratio * (high - left)
    return min((round(T) for T in (low, left, right, high)), key=cost)


def _notes(plan: Design, p: Floats, dorfman_cost: float) -> list[str]:
    (cost, stderr), T = _cost(plan, p), plan.shape[0]
    alone = f" ({n:,} of one person)" if (n := _alone(plan.matrix).sum()) else ""
    return [
        f"Expected tests to find every infection: {cost:,.1f}{' (simulated)' if stderr else ''}, "
        f"from {T:,} in the first round{alone} and {cost - T:,.1f} retests.",
        f"For comparison: testing everyone {len(p):,}; the best Dorfman partition "
        f"{dorfman_cost:,.1f}; the entropy of the priors (a lower bound) {_entropy(p):,.1f}.",
    ]
