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
from gtkit._jit import ParallelKernel, fused, helper, index_lists, kernel, reduction
from gtkit._labels import positions, priors_for
from gtkit.design import Design, DesignLike, _as_design

__all__ = ["fkg_bound", "gradient", "objective"]

_Pace = tuple[float, float]  # the step and the momentum
_Fraction = tuple[float, float, float]  # a numerator, a denominator, and a count of zero factors
_PATIENCE = 4e-9  # seconds per entry of Q: several times what one core takes for a step


def fkg_bound(design: DesignLike, p: ArrayLike) -> float:
    """E_LB(G): a lower bound on the expected number of false positives under DND.

    It treats each person's pools as independent, so it is exact when no two people share two
    pools. The cost is proportional to the number of ones in the design.
    """
    design = _as_design(design)
    p = priors_for(design, p)
    return float(((1 - p) * _uncleared_bound(*index_lists(design.matrix), p, 0.0)).sum())


def objective(Q: Any, p: ArrayLike) -> float:
    """f(Q): the mean of the bound over designs with independent entries G_ti ~ Bernoulli(Q_ti)."""
    return _Point(*_checked(Q, p)).evaluate()


def gradient(Q: Any, p: ArrayLike) -> Floats:
    """The T × N partial derivatives of `objective`, in O(TN) and valid on the boundary too."""
    point = _Point(*_checked(Q, p))
    point.evaluate()
    slope = np.zeros(point.Q.shape)
    _gradient(point.Q, point.p, point.H, point.rest, point.scratch[0, 2], slope)
    return slope


def _checked(Q: Any, p: ArrayLike) -> tuple[Floats, Floats]:
    if len(getattr(Q, "shape", ())) == 2:
        check.room_for_dense(Q.shape, 17, "fkg_bound and method='anneal' work on sparse designs")
    if isinstance(Q, Design):
        return np.asarray(Q, dtype=float), priors_for(Q, p)
    matrix = check.probabilities("Q", Q.toarray() if sparse.issparse(Q) else Q, ndim=2, copy=None)
    priors = check.probabilities("p", p)
    if len(priors) != matrix.shape[1]:
        raise ValueError(f"p has {len(priors)} entries but Q has {matrix.shape[1]} columns")
    if isinstance(Q, pd.DataFrame) and isinstance(p, pd.Series):
        priors = priors[positions("p", p.index, Q.columns)]
    return matrix, priors


class _Point:
    """A matrix Q with the products that f and its gradient share, and room to work in.

    rest[i] is q_i Π_t b_ti. If just one b_ti is zero, it is minus the product of the others.
    Each block of rows has four lines of scratch: products, counts of zeros, harms, and a blank.
    """

    def __init__(self, Q: Floats, p: Floats) -> None:
        T, N = Q.shape
        blocks = 2 ** int(np.log2(np.clip(T * N / 60_000, 1, min(T / 4 + 1, 32))))
        self.Q, self.p, self.H, self.rest = Q, _aligned(N), _aligned(T), _aligned(N)
        self.scratch, self.f = _aligned(blocks, 4, N), np.nan
        self.p[:] = p

    @classmethod
    def copying(cls, Q: ArrayLike, p: Floats) -> "_Point":
        """A point with its own copy of Q, for steps to write into."""
        point = cls(_aligned(*np.shape(Q)), p)
        point.Q[:] = Q
        return point

    def evaluate(self) -> float:
        """Bring the products and f up to date with Q."""
        _evaluate(self.Q, self.p, self.H, self.scratch[0])
        self.f = _combine(self.scratch[:1], self.p, self.rest)
        return self.f

    def step_from(self, old: "_Point", step: float, momentum: float = 0.0) -> float:
        """Become old.Q − step ∇f + momentum (old.Q − self.Q), clipped, and return the new f."""
        args = old.Q, old.H, old.rest, self.p, (step, momentum), self.Q, self.H, self.scratch
        if len(self.scratch) > 1:
            _descend(*args, patience=_PATIENCE * self.Q.size)
        else:
            _descend.serial(*args)
        self.f = _combine(self.scratch, self.p, self.rest)
        return self.f


def _aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that vector loads do not straddle two."""
    room = np.zeros(np.prod(shape) + 7)
    return room[-room.ctypes.data % 64 // 8 :][: np.prod(shape)].reshape(shape)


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


@helper
def _either(x: float, y: float) -> float:
    """The chance that at least one of two independent events happens."""
    return x + (1 - x) * y


@fused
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


@helper
def _fold_pools(Q: Floats, p: Floats, H: Floats, first: int, last: int, work: Floats) -> None:
    """Multiply the b of up to four pools into each person's product, at one division for all.

    A pool that is surely positive has b = 1, so it is replaced by the blank line.
    """
    product, zeros, blank = work[0], work[1], work[3]
    t0, t1, t2, t3 = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
    H0, H1, H2, H3 = H[t0], H[t1] * (t1 > t0), H[t2] * (t2 > t1), H[t3] * (t3 > t2)
    Q0, Q1 = Q[t0] if H0 > 0 else blank, Q[t1] if H1 > 0 else blank
    Q2, Q3 = Q[t2] if H2 > 0 else blank, Q[t3] if H3 > 0 else blank
    for i in range(len(p)):
        b = _times_b(_times_b((1.0, 1.0, zeros[i]), Q0[i], p[i], H0), Q1[i], p[i], H1)
        above, below, zeros[i] = _times_b(_times_b(b, Q2[i], p[i], H2), Q3[i], p[i], H3)
        product[i] *= above / below


@helper
def _times_b(b: _Fraction, Q_ti: float, p_i: float, H_t: float) -> _Fraction:
    a, ab = _factors(Q_ti, p_i, H_t)
    return (b[0] * ab, b[1] * a, b[2]) if ab > 0 else (b[0], b[1], b[2] + 1)


@kernel
def _combine(blocks: Floats, p: Floats, rest: Floats) -> float:
    """Fill `rest` from each block's products and zero counts, and return f."""
    product, zeros, f = blocks[0, 0], blocks[0, 1], 0.0
    for k in range(1, len(blocks)):
        for i in range(len(p)):
            product[i] *= blocks[k, 0, i]
            zeros[i] += blocks[k, 1, i]
    for i in range(len(p)):
        rest[i] = (1 - p[i]) * product[i] * ((zeros[i] == 0) - (zeros[i] == 1))
        f += max(rest[i], 0.0)
    return f


@reduction
def _add_gain(
    row: Floats, p: Floats, H: float, rest: Floats, pace: _Pace, new: Floats, harm: Floats
) -> float:
    """One row of the gradient is J harm_i − gain_i. Step by the gain, store the harm, return J.

    With w_i = q_i G_ti Π_{s≠t} b_si: J = Σ Q_ti w_i, harm_i = p_i / a_ti and gain_i = w_i / a_ti.
    """
    if H == 0:
        return _spoiled_pool(row, p, rest, pace[1], new, harm)
    J, step, momentum = 0.0, pace[0] * H, pace[1]  # H is common to every gain
    for i in range(len(p)):
        Q_ti, p_i = row[i], p[i]
        a, ab = _factors(Q_ti, p_i, H)
        others, divisor = (rest[i], ab) if ab > 0 else (-rest[i], a)
        inverse = 1 / (a * divisor)  # one division serves for both
        gain = (others if others > 0 else 0.0) * inverse
        J += Q_ti * a * gain
        new[i] = _coast(Q_ti, new[i], momentum) + step * gain
        harm[i] = p_i * divisor * inverse
    return J * H


@fused
def _coast(now: float, before: float, momentum: float) -> float:
    return now + momentum * (now - before)


@helper
def _spoiled_pool(
    row: Floats, p: Floats, rest: Floats, momentum: float, new: Floats, harm: Floats
) -> float:
    """The same for a pool that is surely positive: only a lone culprit's entry matters."""
    culprits, H, J = 0, 1.0, 0.0
    for i in range(len(p)):
        a = 1 - row[i] * p[i]
        new[i], harm[i] = _coast(row[i], new[i], momentum), 1.0 if a == 0 else 0.0
        if a == 0:
            culprits += 1
        else:
            H *= a
            J += row[i] * max(rest[i], 0.0) / a
    return J * H if culprits == 1 else 0.0


@reduction
def _project(new: Floats, p: Floats, weight: float, harm: Floats) -> float:
    """Finish a row's step, clip it to [0, 1], and return its new H."""
    H = 1.0
    for i in range(len(p)):
        x = new[i] - weight * harm[i]
        x = x if x > 0 else 0.0
        new[i] = x = x if x < 1 else 1.0
        H *= _factors(x, p[i], 0.0)[0]
    return H


@helper
def _reset(work: Floats) -> None:
    for i in range(work.shape[1]):
        work[0, i], work[1, i] = 1.0, 0.0


@kernel
def _evaluate(Q: Floats, p: Floats, H: Floats, work: Floats) -> None:
    _reset(work)
    for t in range(len(Q)):
        H[t] = _pool_negative(Q[t], p)
        if t % 4 == 3 or t == len(Q) - 1:
            _fold_pools(Q, p, H, t - t % 4, t, work)


@kernel
def _gradient(Q: Floats, p: Floats, H: Floats, rest: Floats, harm: Floats, out: Floats) -> None:
    """`out` starts as zeros. A momentum of −1 leaves Q out of the step, and so just the gain."""
    for t in range(len(Q)):
        J = _add_gain(Q[t], p, H[t], rest, (1.0, -1.0), out[t], harm)
        for i in range(len(p)):
            out[t, i] = J * harm[i] - out[t, i]


@ParallelKernel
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
    """The gradient, the step and the next f, in one pass over the rows."""
    for k in prange(len(scratch)):
        _descend_block(Q, H, rest, p, pace, new_Q, new_H, scratch, np.int64(k))


@helper
def _descend_block(
    Q: Floats,
    H: Floats,
    rest: Floats,
    p: Floats,
    pace: _Pace,
    new_Q: Floats,
    new_H: Floats,
    scratch: Floats,
    k: int,
) -> None:
    work, first, end = scratch[k], k * len(Q) // len(scratch), (k + 1) * len(Q) // len(scratch)
    _reset(work)
    for t in range(first, end):
        J = _add_gain(Q[t], p, H[t], rest, pace, new_Q[t], work[2])
        new_H[t] = _project(new_Q[t], p, pace[0] * J, work[2])
        if (t - first) % 4 == 3 or t == end - 1:
            _fold_pools(new_Q, p, new_H, t - (t - first) % 4, t, work)
