"""The expected number of false positives, exactly.

A healthy person is a false positive when other people infect every one of their pools. Each of
those others has a *mask*: the pools that the two share. Take the masks one at a time, keeping for
every set S of pools the chance that all of S is infected so far:

    covered[S] ← (1 − p) covered[S] + p covered[S without the mask]

No term is negative, so nothing cancels. A pool enters the table just before its first mask and
leaves after its last, so the cost is exponential only in how many pools are open at once. The rare
person whose table would be too large is split into smaller problems, at one subtraction each.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gtkit._checks import Floats, Ints
from gtkit._jit import helper, index_lists, inner, kernel, thread_map
from gtkit._labels import priors_for
from gtkit._progress import Progress
from gtkit.design import Design, DesignLike, _as_design
from gtkit.relaxation import _either, _uncleared_bound

__all__ = ["TooEntangledError", "expected_errors"]

# Work is counted in table updates, which take about a nanosecond each.
_MOST_WORK, _SLICE = 6e10, 5e7
_MOST_AT_ONCE = 2.5e8  # for one table, which then stays within 256 MB
_VISIT = 10  # the work of looking up one pool-mate


class TooEntangledError(ValueError):
    """The design's pools overlap too much for an exact answer; `simulate` can estimate it."""


def expected_errors(
    design: DesignLike, p: ArrayLike, *, per_person: bool = False, progress: bool = True
) -> float | Floats:
    """E(G): the expected number of healthy people whom DND calls positive.

    With `per_person`, each person's chance of being one of them, in the design's order.

    Raises
    ------
    TooEntangledError
        Before the heavy work starts, if it would take more than about a minute.
    """
    design = _as_design(design)
    p = priors_for(design, p)
    errors = (1 - p) * _uncleared(design, p, progress=progress)
    return errors if per_person else float(errors.sum())


def _errors_within(design: Design, p: Floats, most_work: float = _MOST_WORK) -> float | None:
    """E(G) if it takes no more than `most_work`, and otherwise None."""
    try:
        return float(((1 - p) * _uncleared(design, p, most_work=most_work)).sum())
    except TooEntangledError:
        return None


def _uncleared(
    design: Design,
    p: Floats,
    background: float = 0.0,
    most_work: float = _MOST_WORK,
    progress: bool = False,
) -> Floats:
    """The chance that all of a person's pools are positive, if that person is healthy.

    Each pool also turns positive by itself with probability `background`. The value for a person
    whose prior is 1 has no meaning.
    """
    (start, members), (first, pools) = index_lists(design.matrix), index_lists(design.matrix.T)
    chance = _uncleared_bound(start, members, p, background)  # exact for fewer than two pools
    people = np.flatnonzero((design.splits > 1) & (chance > 0) & (p < 1))
    work = _VISIT * (design.matrix.T @ design.pool_sizes.astype(float))

    def solve(piece: Ints) -> Ints:
        _solve(start, members, first, pools, p, background, piece, chance, work)
        return piece

    def refuse_if(too_much: bool) -> None:
        if too_much:
            worst = people[work[people].argmax()]
            raise TooEntangledError(
                f"the design is too entangled for an exact answer (person {design.people[worst]} "
                f"is in {design.splits[worst]} pools that overlap); estimate it with gtkit.simulate"
            )

    # The first round solves the easy people and prices the rest. The second solves most of those.
    for _ in range(2):
        refuse_if(work[people].sum() > most_work)
        pieces = np.split(people, np.flatnonzero(np.diff(work[people].cumsum() // _SLICE)) + 1)
        owed = 0.0
        with Progress(len(people), "exact errors", progress) as bar:
            for piece in thread_map(solve, pieces):
                owed += work[piece[np.isnan(chance[piece])]].sum()
                refuse_if(owed > most_work)
                bar.update(len(piece))
        people = people[np.isnan(chance[people])]
        people = people[work[people] <= _MOST_AT_ONCE]
    hardest = np.flatnonzero(np.isnan(chance))
    with Progress(len(hardest), "exact errors", progress) as bar:
        for i in hardest.tolist():
            own = pools[first[i] : first[i + 1]]
            chance[i] = _in_halves(design.matrix[own], p, i, background, bar)
            bar.update()
    return chance


def _in_halves(G: sparse.csr_array, p: Floats, i: int, background: float, bar: Progress) -> float:
    """The same for one person, whose pools G are too many for one table.

    Set the most shared pool aside. All are positive if the rest are, unless that one is clean.
    """
    chance, work = np.empty(len(p)), np.full(len(p), _MOST_AT_ONCE)
    _solve(*index_lists(G), *index_lists(G.T), p, background, np.array([i]), chance, work)
    bar.update(0)
    if not np.isnan(chance[i]):
        return chance[i]
    others = np.where(np.arange(len(p)) == i, 0, p)
    t = np.argmax(G @ ((G.sum(axis=0) - 1) * (others > 0)))
    rest, inside = G[np.arange(G.shape[0]) != t], G[[t]].toarray()[0]
    clean = (1 - background) * np.prod(1 - others[inside])
    anyhow, if_clean = (_in_halves(rest, x, i, background, bar) for x in (p, p * ~inside))
    return max(anyhow - clean * if_clean, 0.0)


@kernel
def _solve(
    start: Ints,
    members: Ints,
    first: Ints,
    pools: Ints,
    p: Floats,
    background: float,
    people: Ints,
    chance: Floats,
    work: Floats,
) -> None:
    """Set chance[i] if work[i] covers the cost. If not, set it to NaN and work[i] to the cost."""
    seen, mask_of = np.zeros(len(p), np.int64), np.zeros(len(p), np.int64)
    owed = 0.0
    for i in people:
        own = pools[first[i] : first[i + 1]]
        apart, private, masks, risks = _neighbours(
            start, members, own, i, p, background, seen, mask_of
        )
        order, width, cost = _best_schedule(masks, len(private))
        if cost <= work[i]:
            chance[i] = apart * _all_covered(private, masks, risks, order, width)
        else:
            chance[i], work[i], owed = np.nan, cost, owed + cost
            if owed > _MOST_WORK:
                return


@inner
def _neighbours(
    start: Ints,
    members: Ints,
    own: Ints,
    i: int,
    p: Floats,
    background: float,
    seen: Ints,
    mask_of: Ints,
) -> tuple[float, Floats, Ints, Floats]:
    """Describe person i's pools by who else is in them. `seen` and `mask_of` start and end as 0.

    Returns the chance that the pools which overlap no other are all positive; for each other pool,
    the chance that a member private to it infects it; the distinct masks; and each mask's risk.
    """
    shared, n_shared = np.empty(len(p), np.int64), 0
    for t in own:
        for j in members[start[t] : start[t + 1]]:
            seen[j] += j != i and p[j] > 0
    apart, private, n_linked = 1.0, np.empty(len(own)), 0
    for t in own:
        risk, linked = background, False
        for j in members[start[t] : start[t + 1]]:
            if seen[j] == 1:
                risk, seen[j] = _either(risk, p[j]), 0
            elif seen[j] > 1:
                if mask_of[j] == 0:
                    shared[n_shared] = j
                    n_shared += 1
                mask_of[j] |= 1 << min(n_linked, 62)
                linked = True
        private[n_linked] = risk
        n_linked += linked
        apart *= 1.0 if linked else risk
    masks, risks = _merge_masks(shared[:n_shared], p, seen, mask_of)
    return apart, private[:n_linked], masks, risks


@inner
def _merge_masks(shared: Ints, p: Floats, seen: Ints, mask_of: Ints) -> tuple[Ints, Floats]:
    """People with the same mask act as one, who is infected if any of them is."""
    masks, risks, n = np.empty(len(shared), np.int64), np.empty(len(shared)), 0
    for j in shared:
        k, masks[n], risks[n] = 0, mask_of[j], 0.0
        while masks[k] != mask_of[j]:
            k += 1
        risks[k] = _either(risks[k], p[j])
        n, seen[j], mask_of[j] = max(n, k + 1), 0, 0
    return masks[:n], risks[:n]


@helper
def _bits(x: int) -> int:
    n = 0
    while x:
        x, n = x & (x - 1), n + 1
    return n


@inner
def _best_schedule(masks: Ints, n: int) -> tuple[Ints, int, float]:
    """The cheapest schedule found, trying other first pools while that costs less than it saves."""
    order, width, work = np.empty((0, 2), np.int64), n, np.inf
    for lead in range(n + 1 if n <= 62 else 0):
        if work > 1e5 * lead:
            attempt = _schedule(masks, n, lead - 1)
            if attempt[2] < work:
                order, width, work = attempt
    return order, width, work


@inner
def _schedule(masks: Ints, n: int, lead: int) -> tuple[Ints, int, float]:
    """An order in which to open n pools, the most that are then open at once, and the work.

    Row k of the order holds the k-th pool to open, and the set of pools that can close after it.
    Greedy: head for pool `lead`, if any, and then whichever can close after the fewest openings.
    """
    order, near = np.empty((n, 2), np.int64), np.zeros(n, np.int64)
    for mask in masks:
        for t in range(n):
            near[t] |= mask if mask >> t & 1 else 0
    opened = closed = width = np.int64(0)
    work = 0.0
    for k in range(n):
        wanted, fewest = 0, n + 1
        for t in range(n):
            if 0 < _bits(near[t] & ~opened) < fewest:
                wanted, fewest = near[t] & ~opened, _bits(near[t] & ~opened)
        if lead >= 0 and near[lead] & ~opened:
            wanted = near[lead] & ~opened
        order[k, 0], order[k, 1] = _bits((wanted & -wanted) - 1), 0
        opened |= 1 << order[k, 0]
        passes = 2
        for mask in masks:
            passes += _is_due(mask, order[k, 0], opened)
        width = max(width, _bits(opened & ~closed))
        work += passes * 2.0 ** _bits(opened & ~closed)
        for t in range(n):
            order[k, 1] |= 1 << t & ~closed if near[t] & ~opened == 0 else 0
        closed |= order[k, 1]
    return order, int(width), work


@helper
def _is_due(mask: int, newest: int, opened: int) -> bool:
    """Whether the pool just opened is the last that `mask` was waiting for."""
    return mask >> newest & 1 == 1 and mask & ~opened == 0


@inner
def _all_covered(private: Floats, masks: Ints, risks: Floats, order: Ints, width: int) -> float:
    """The chance that every pool is infected. Bit b of an index of `covered` is pool slots[b]."""
    covered, slots = np.empty(1 << width), np.empty(width, np.int64)
    covered[0], n_open, opened = 1.0, np.int64(0), np.int64(0)
    for k in range(len(order)):
        t, half = order[k, 0], 1 << n_open
        for S in range(half):
            covered[half + S] = covered[S] * private[t]
        slots[n_open], n_open, opened = t, n_open + 1, opened | 1 << t
        for m in range(len(masks)):
            if _is_due(masks[m], t, opened):
                local = np.int64(0)
                for b in range(n_open):
                    local |= (masks[m] >> slots[b] & 1) << b
                _apply_mask(covered, 1 << n_open, local, risks[m])
        for b in range(n_open - 1, -1, -1):
            if order[k, 1] >> slots[b] & 1:
                n_open -= 1
                _close_pool(covered, slots, n_open, b)
    return covered[0]


@helper
def _apply_mask(covered: Floats, size: int, mask: int, p: float) -> None:
    for k in range(size):
        S = np.uint64(size - 1 - k)
        covered[S] = (1 - p) * covered[S] + p * covered[S & np.uint64(~mask)]


@helper
def _close_pool(covered: Floats, slots: Ints, n_left: int, b: int) -> None:
    """Keep the half of the table in which pool slots[b] is infected."""
    low = (1 << b) - 1
    for S in range(1 << n_left):
        covered[S] = covered[(S & ~low) << 1 | 1 << b | S & low]
    for c in range(b, n_left):
        slots[c] = slots[c + 1]
