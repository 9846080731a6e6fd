"""Each person's chance of infection, given the results, by damped belief propagation.

Pool t sends each member i a likelihood ratio: how much likelier its result is if i is healthy
than if i is infected. If r is the chance that another member is infected, judged from everything
but this pool, then

    h_ti = r + (1 − r) P(result | clean pool) / P(result | infected pool),

and i's odds of infection are the prior odds divided by Π_t h_ti. The pools take turns until the
messages settle, with more damping the longer that takes. The answer is exact where people and pools
form no loop, and an estimate elsewhere.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from gtkit import _checks as check
from gtkit._checks import Bools, Floats, Ints
from gtkit._jit import kernel
from gtkit._labels import name_some, priors_for, results_for
from gtkit.design import Design, DesignLike, _as_design

__all__ = ["posterior"]

_SCHEDULE = ((0.0, 30), (0.3, 60), (0.5, 400), (0.9, 1500))  # damping, and the most rounds at it
_FINE, _COARSE = 1e-12, 1e-6  # settled messages change by less than this fraction
_SLIP = 1e-6  # the error rate granted to a "perfect" assay that has contradicted itself
_SLICE = 20_000_000  # messages between chances to interrupt
_UNSETTLED = "belief propagation did not converge, so the probabilities are rough"


def posterior(
    design: DesignLike,
    results: ArrayLike,
    p: ArrayLike,
    *,
    sensitivity: float = 1,
    specificity: float = 1,
) -> Floats:
    """Each person's chance of infection once the results are in, in the design's order.

    A missing result (NaN) is left out. A prior of 0 or 1 never changes.

    Warns
    -----
    RuntimeWarning
        If the messages have not converged. Also if the results cannot happen with these priors
        and this assay; the assay is then taken to err once in a million tests.
    """
    design = _as_design(design)
    outcome, p = results_for(design, results), priors_for(design, p)
    se, sp = check.assay(sensitivity, specificity)
    chance, impossible, settled = _infer(design, *outcome, p, se, sp)
    if impossible.any():
        message = (
            f"the result of pool {name_some(design.pools[impossible])} cannot happen with these "
            "priors and this assay; give its real sensitivity and specificity"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    if not settled:
        warnings.warn(_UNSETTLED, RuntimeWarning, stacklevel=2)
    return chance


def _infer(
    design: Design, positive: Bools, negative: Bools, p: Floats, se: float, sp: float
) -> tuple[Floats, Bools, bool]:
    """The posterior, the pools whose results cannot happen, and whether the messages settled."""
    lists = design.matrix.indptr.astype(np.int64), design.matrix.indices.astype(np.int64)
    known, impossible = _deduce(*lists, positive & (sp == 1), negative & (se == 1), p)
    if impossible.any():
        known, se, sp = p, min(se, 1 - _SLIP), min(sp, 1 - _SLIP)
    ratio = np.where(positive, (1 - sp) / se, 1.0)  # P(result | clean) / P(result | infected)
    if se < 1:  # otherwise the negative pools have already cleared their members
        ratio[negative] = sp / (1 - se)
    start, members, ratio = _open_questions(*lists, ratio, known)
    start, members, ratio = _open_questions(start, members, _merge(start, members, ratio), known)

    sure = known == 1
    odds, scale = known / np.where(sure, 1, 1 - known), np.zeros(len(p), np.int64)
    h, settled, step = np.ones(len(members)), False, 1 + _SLICE // (1 + len(members))
    state = start, members, ratio, h, odds, scale
    # A forest has fewer links than nodes. Anything else has loops, which blur the last digits.
    tolerance = _FINE if len(members) < len(ratio) + np.count_nonzero(known % 1) else _COARSE
    for damping, rounds in _SCHEDULE:
        while rounds > 0 and not settled:
            settled = _propagate(*state, damping, tolerance, min(rounds, step))
            rounds -= step
    return np.where(sure, 1.0, odds / (1 + odds)), impossible, settled


def _merge(start: Ints, members: Ints, ratio: Floats) -> Floats:
    """Of pools with the same members, give the first all their evidence and the others none.

    Left apart they form the tightest of loops, where the messages pin the blame on one member.
    """
    tags = np.random.default_rng(0).integers(2**64, size=members.max(initial=0) + 1, dtype="u8")
    sums = np.add.reduceat(tags[members], start[:-1])
    _, first, group = np.unique(sums, return_index=True, return_inverse=True)
    with np.errstate(divide="ignore"):
        return np.exp(np.minimum(np.bincount(first[group], np.log(ratio), len(ratio)), 69))


@kernel
def _deduce(
    start: Ints, members: Ints, infected: Bools, clean: Bools, p: Floats
) -> tuple[Floats, Bools]:
    """The priors, set to 0 or 1 where logic alone decides, and the pools that defy logic."""
    known, impossible = p.copy(), infected.copy()
    for t in range(len(clean)):
        if clean[t]:
            for k in range(start[t], start[t + 1]):
                impossible[t] |= p[members[k]] == 1
                known[members[k]] = 0.0
    for t in range(len(infected)):
        if infected[t]:
            suspects, last = 0, 0
            for k in range(start[t], start[t + 1]):
                if known[members[k]] > 0:
                    suspects, last = suspects + 1, members[k]
            impossible[t] = suspects == 0
            if suspects == 1:
                known[last] = 1.0
    return known, impossible


@kernel
def _open_questions(
    start: Ints, members: Ints, ratio: Floats, known: Floats
) -> tuple[Ints, Ints, Floats]:
    """The pools that can still say something, each with only its members who are in doubt."""
    first, kept, ratios, n = start.copy(), members.copy(), ratio.copy(), 0
    for t in range(len(ratio)):
        end, explained = first[n], ratio[t] == 1
        for k in range(start[t], start[t + 1]):
            kept[end] = members[k]
            end += known[members[k]] > 0
            explained |= known[members[k]] == 1
        if end > first[n] and not explained:
            first[n + 1], ratios[n], n = end, ratio[t], n + 1
    return first[: n + 1], kept[: first[n]], ratios[:n]


@kernel
def _propagate(
    start: Ints,
    members: Ints,
    ratio: Floats,
    h: Floats,
    odds: Floats,
    scale: Ints,
    damping: float,
    tolerance: float,
    rounds: int,
) -> bool:
    """Update the messages `h` and the `odds` in place, and say whether they have settled.

    The risk from a pool's other members is built up from both ends, so nothing cancels.
    """
    risk, before = np.empty(len(odds)), np.empty(len(odds))  # unsigned indices below are faster
    for _ in range(rounds):
        settled = True
        for t in range(len(ratio)):
            first, size = np.uint64(start[t]), np.uint64(start[t + 1] - start[t])
            others = 0.0
            for k in range(size):
                without = odds[np.uint64(members[first + k])] * h[first + k]
                risk[k], before[k] = without / (1 + without), others
                others = others * (1 - risk[k]) + risk[k]
            after = 0.0
            for back in range(size):
                n = size - np.uint64(back + 1)
                i, old = np.uint64(members[first + n]), h[first + n]
                others = before[n] + (1 - before[n]) * after
                after = after * (1 - risk[n]) + risk[n]
                new = max(others + (1 - others) * ratio[t], 1e-60)
                settled &= abs(new - old) <= tolerance * old
                h[first + n] = damping * old + (1 - damping) * new
                odds[i] *= old / h[first + n]
                if scale[i] or not 1e-200 < odds[i] < 1e200:
                    odds[i], scale[i] = _rescale(odds[i], scale[i])
        if settled:
            return True
    return False


@kernel
def _rescale(odds: float, scale: int) -> tuple[float, int]:
    """Hold extreme odds as odds × 1e100 ** scale, so that a person in many pools cannot overflow.

    While the scale is not 0, the part that is kept is itself as good as certain.
    """
    if odds > (1e-100 if scale < 0 else 1e200):
        return odds * 1e-100, scale + 1
    if odds < (1e100 if scale > 0 else 1e-200):
        return odds * 1e100, scale - 1
    return odds, scale
