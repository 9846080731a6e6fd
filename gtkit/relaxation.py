"""The FKG bound on the expected errors, its extension f(Q), and the gradient of f.

After Srinivasavaradhan, Nikolopoulos, Fragouli and Diggavi, *Improving Group Testing via Gradient
Descent*. With q = 1 − p, for pool t and person i:

    a_ti = 1 − Q_ti p_i        i does not infect t
    H_t  = Π_i a_ti            t is negative
    G_ti = H_t / a_ti          t is negative, if i is healthy
    b_ti = 1 − Q_ti G_ti       t does not clear i
    f    = Σ_i q_i Π_t b_ti

Leaving one factor out of a product is a division, unless the factor is zero. A zero b (a pool of
one) is counted apart from the product of the rest, and a zero a (a prior of 1) has its own case.
"""

from typing import Any

import numpy as np
import pandas as pd
from numba import prange
from numpy.typing import ArrayLike
from scipy import sparse

from gtkit import _checks as check
from gtkit._checks import Floats, Ints
from gtkit._jit import index_lists, kernel, parallel_kernel, reduction
from gtkit.design import Design, DesignLike, as_design, positions, priors_for

__all__ = ["fkg_bound", "gradient", "objective"]

_Pace = tuple[float, float]  # the step and the momentum


def fkg_bound(design: DesignLike, p: ArrayLike) -> float:
    """E_LB(G): a lower bound on the expected number of false positives under DND.

    It treats each person's pools as independent, so it is exact when no two people share two
    pools. The cost is proportional to the number of ones in the design.
    """
    design = as_design(design)
    p = priors_for(design, p)
    return float(((1 - p) * _uncleared_bound(*index_lists(design.matrix), p, 0.0)).sum())


def objective(Q: Any, p: ArrayLike) -> float:
    """f(Q): the mean of the bound over designs with independent entries G_ti ~ Bernoulli(Q_ti)."""
    return _Point(*_checked(Q, p)).evaluate()


def gradient(Q: Any, p: ArrayLike) -> Floats:
    """The T × N partial derivatives of `objective`, in O(TN) and valid on the boundary too."""
    point = _Point(*_checked(Q, p))
    point.evaluate()
    slope = np.empty_like(point.Q)
    _gradient(point.Q, point.p, point.H, point.rest, point.scratch[0], slope)
    return slope


def _checked(Q: Any, p: ArrayLike) -> tuple[Floats, Floats]:
    if len(getattr(Q, "shape", ())) == 2:
        check.room_for_dense(Q.shape, 24, "fkg_bound and method='anneal' work on sparse designs")
    if isinstance(Q, Design):
        return np.asarray(Q, dtype=float), priors_for(Q, p)
    matrix = check.probabilities("Q", Q.toarray() if sparse.issparse(Q) else Q, ndim=2)
    priors = check.probabilities("p", p)
    if len(priors) != matrix.shape[1]:
        raise ValueError(f"p has {len(priors)} entries but Q has {matrix.shape[1]} columns")
    if isinstance(Q, pd.DataFrame) and isinstance(p, pd.Series):
        priors = priors[positions("p", p.index, Q.columns)]
    return matrix, priors


class _Point:
    """A matrix Q with the products that f and its gradient share, and room to work in.

    rest[0, i] is q_i Π_t b_ti. rest[1, i] is that product without its zero factor if it has just
    one, and is otherwise 0.
    """

    def __init__(self, Q: Floats, p: Floats) -> None:
        T, N = Q.shape
        blocks = 2 ** int(np.log2(np.clip(T * N / 60_000, 1, min(T, 32))))
        self.Q, self.p, self.f = Q, p, np.nan
        self.H, self.rest = np.empty(T), np.empty((2, N))
        self.scratch = np.empty((blocks, 4, N))

    def evaluate(self) -> float:
        """Bring the products and f up to date with Q."""
        self.f = _evaluate(self.Q, self.p, self.H, self.rest, self.scratch[:1])
        return self.f

    def step_from(self, old: "_Point", step: float, momentum: float = 0.0) -> float:
        """Become old.Q − step ∇f + momentum (old.Q − self.Q), clipped and evaluated, in one pass."""
        before, after = (old.Q, old.H, old.rest), (self.Q, self.H, self.scratch)
        _descend(*before, self.p, (step, momentum), *after, threaded=len(self.scratch) > 1)
        self.f = _combine(self.scratch, self.p, self.rest)
        return self.f


@kernel
def _uncleared_bound(start: Ints, members: Ints, p: Floats, background: float) -> Floats:
    """Π_t b_ti for each person, where a pool also turns positive by itself with `background`.

    The chance of an infection among the others is built up from both ends of the pool, with no
    division and no subtraction of nearly equal numbers.
    """
    product, before = np.ones(len(p)), np.empty(len(p))
    for t in range(len(start) - 1):
        chance = background
        for k in range(start[t], start[t + 1]):
            before[k - start[t]] = chance
            chance = _either(chance, p[members[k]])
        chance = 0.0
        for k in range(start[t + 1] - 1, start[t] - 1, -1):
            product[members[k]] *= _either(before[k - start[t]], chance)
            chance = _either(chance, p[members[k]])
    return product


@kernel
def _either(x: float, y: float) -> float:
    """The chance that at least one of two independent events happens."""
    return x + (1 - x) * y


@kernel
def _factors(Q_ti: float, p_i: float, H_t: float) -> tuple[float, float]:
    """a_ti and a_ti b_ti, rounded the same way for every caller so that a zero is seen by all."""
    a = 1 - Q_ti * p_i
    return a, a - Q_ti * H_t


@reduction
def _pool_negative(row: Floats, p: Floats) -> float:
    H = 1.0
    for i in range(len(p)):
        H *= _factors(row[i], p[i], 0.0)[0]
    return H


@kernel
def _fold_pool(row: Floats, p: Floats, H: float, product: Floats, zeros: Floats) -> None:
    """Multiply one pool's b into each person's product, or count it if it is zero."""
    if H > 0:
        for i in range(len(p)):
            a, ab = _factors(row[i], p[i], H)
            product[i] *= (ab if ab > 0 else a) / a
            zeros[i] += 0.0 if ab > 0 else 1.0


@reduction
def _combine(blocks: Floats, p: Floats, rest: Floats) -> float:
    """Fill `rest` from each block's products and zero counts, and return f."""
    product, zeros = blocks[0, 0], blocks[0, 1]
    for k in range(1, len(blocks)):
        for i in range(len(p)):
            product[i] *= blocks[k, 0, i]
            zeros[i] += blocks[k, 1, i]
    f = 0.0
    for i in range(len(p)):
        rest[0, i] = (1 - p[i]) * product[i] if zeros[i] == 0 else 0.0
        rest[1, i] = (1 - p[i]) * product[i] if zeros[i] == 1 else 0.0
        f += rest[0, i]
    return f


@reduction
def _pool_terms(
    row: Floats, p: Floats, H: float, rest: Floats, gain: Floats, harm: Floats
) -> float:
    """Split one row of the gradient as J harm_i − gain_i, and return J.

    With w_i = q_i G_ti Π_{s≠t} b_si: J = Σ Q_ti w_i, harm_i = p_i / a_ti and gain_i = w_i / a_ti.
    """
    if H == 0:
        return _spoiled_pool_terms(row, p, rest[0], gain, harm)
    J = 0.0
    for i in range(len(p)):
        a, ab = _factors(row[i], p[i], H)
        whole, but_one = rest[0, i], rest[1, i]
        others, divisor = (whole, ab) if ab > 0 else (but_one, a)
        inverse = 1 / (a * divisor)  # one division serves for both
        gain[i] = others * H * inverse
        harm[i] = p[i] * divisor * inverse
        J += row[i] * a * gain[i]
    return J


@kernel
def _spoiled_pool_terms(row: Floats, p: Floats, whole: Floats, gain: Floats, harm: Floats) -> float:
    """The same for a pool that is surely positive: only a lone culprit's entry matters."""
    culprits, H, J = 0, 1.0, 0.0
    for i in range(len(p)):
        a = 1 - row[i] * p[i]
        gain[i], harm[i] = 0.0, 1.0 if a == 0 else 0.0
        if a == 0:
            culprits += 1
        else:
            H *= a
            J += row[i] * whole[i] / a
    return J * H if culprits == 1 else 0.0


@reduction
def _move_pool(
    row: Floats, p: Floats, pace: _Pace, J: float, gain: Floats, harm: Floats, new: Floats
) -> float:
    """Step one row downhill, clip it to [0, 1], and return its new H."""
    H, (step, momentum) = 1.0, pace
    for i in range(len(p)):
        x = row[i] - step * (J * harm[i] - gain[i]) + momentum * (row[i] - new[i])
        x = x if x > 0 else 0.0
        x = x if x < 1 else 1.0
        new[i] = x
        H *= _factors(x, p[i], 0.0)[0]
    return H


@kernel
def _reset(work: Floats) -> None:
    for i in range(work.shape[1]):
        work[0, i], work[1, i] = 1.0, 0.0


@kernel
def _evaluate(Q: Floats, p: Floats, H: Floats, rest: Floats, scratch: Floats) -> float:
    _reset(scratch[0])
    for t in range(len(Q)):
        H[t] = _pool_negative(Q[t], p)
        _fold_pool(Q[t], p, H[t], scratch[0, 0], scratch[0, 1])
    return _combine(scratch, p, rest)


@kernel
def _gradient(Q: Floats, p: Floats, H: Floats, rest: Floats, work: Floats, out: Floats) -> None:
    gain, harm = work[2], work[3]
    for t in range(len(Q)):
        J = _pool_terms(Q[t], p, H[t], rest, gain, harm)
        for i in range(len(p)):
            out[t, i] = J * harm[i] - gain[i]


@parallel_kernel
def _descend(
    Q: Floats,
    H: Floats,
    rest: Floats,
    p: Floats,
    pace: _Pace,
    new_Q: Floats,
    new_H: Floats,
    scratch: Floats,
) -> None:
    T, blocks = len(Q), len(scratch)
    for block in prange(blocks):
        k = np.int64(block)
        work = scratch[k]
        _reset(work)
        for t in range(k * T // blocks, (k + 1) * T // blocks):
            J = _pool_terms(Q[t], p, H[t], rest, work[2], work[3])
            new_H[t] = _move_pool(Q[t], p, pace, J, work[2], work[3], new_Q[t])
            _fold_pool(new_Q[t], p, new_H[t], work[0], work[1])
