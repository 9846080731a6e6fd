"""Error rates by simulation, with 64 trials in each machine word."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gtkit import _checks as check
from gtkit._checks import Floats, Ints, Seed
from gtkit._jit import helper, index_lists, kernel, thread_map
from gtkit._labels import priors_for
from gtkit._progress import Progress
from gtkit.design import DesignLike, _as_design

__all__ = ["Rates", "simulate"]

_Word = np.uint64
_Words = NDArray[_Word]  # a row per person or pool; each bit of a row is one trial
_NONE, _ALL = _Word(0), ~_Word(0)
_WORTH_THREADS = 1e6  # some milliseconds of work; less is over before a new thread can help


class Rates(NamedTuple):
    """False positives per healthy person and misses per infected person, with standard errors."""

    fp_rate: float
    fn_rate: float
    fp_stderr: float
    fn_stderr: float


def simulate(
    design: DesignLike,
    p: ArrayLike,
    *,
    decoder: str = "dnd",
    trials: int = 10_000,
    seed: Seed = None,
    progress: bool = True,
) -> Rates:
    """Draw infections, run the pools with a perfect assay, decode with "dnd" or "dd", and count.

    Each rate is a ratio of totals over all trials (0 if nobody counts towards it). Its standard
    error comes from the spread between trials, so it allows for errors that arrive together.
    DND never misses and DD never accuses, so one of the two rates is always zero.
    """
    design = _as_design(design)
    p, trials = priors_for(design, p), check.count("trials", trials)
    if decoder not in ("dnd", "dd"):
        raise ValueError(f"unknown decoder {decoder!r}, expected 'dnd' or 'dd'")
    start, members = index_lists(design.matrix)
    entropy = int(check.generator(seed).integers(2**63))
    work = len(p) + len(members) / 4 + len(start)  # for each word of trials
    most = 64 * int(np.clip(4e6 // work, 1, 80))
    share_out = thread_map if work * trials / 64 > _WORTH_THREADS else map

    def batch(first: int) -> Floats:
        size = min(most, trials - first)
        rng = np.random.default_rng([entropy, first])
        infected = _infect(p, rng.integers(2**64, size=(3, -(-size // 64)), dtype=np.uint64))
        ill = _tally(infected, size)
        called = _tally(_decode(start, members, infected, decoder == "dd"), size)
        wrong, exposed = (called - ill, len(p) - ill) if decoder == "dnd" else (ill - called, ill)
        columns = np.array([np.ones(size), wrong, exposed])
        return np.einsum("ik,jk", columns, columns)

    moments = np.zeros((3, 3))
    with Progress(trials, "simulating", progress) as bar:
        for part in share_out(batch, range(0, trials, most)):
            moments += part
            bar.update(part[0, 0])
    rate, stderr = _ratio(moments)
    return Rates(rate, 0.0, stderr, 0.0) if decoder == "dnd" else Rates(0.0, rate, 0.0, stderr)


def _ratio(moments: Floats) -> tuple[float, float]:
    """Σx / Σy and its delta-method standard error, from the summed products of (1, x, y)."""
    (n, x, y), (_, xx, xy), (_, _, yy) = moments.tolist()
    if y == 0:
        return 0.0, 0.0
    rate = x / y
    residual = max(xx - 2 * rate * xy + rate**2 * yy, 0.0)
    return rate, (residual * n / (n - 1)) ** 0.5 / y if n > 1 else np.nan


@kernel
def _infect(p: Floats, state: _Words) -> _Words:
    """Set each bit of row i with chance p_i, exactly, from a `state` of 3 × W random words.

    Compare a uniform number with p_i one binary digit at a time. Each digit settles half of the
    open trials: as infected if p_i has a 1 there, and as healthy if it has a 0.
    """
    W = state.shape[1]
    infected, undecided = np.zeros((len(p), W), np.uint64), np.empty(W, np.uint64)
    a, b, c, count = state[0], state[1], state[2], np.uint64(0)
    for i in range(len(p)):
        undecided[:] = left = _ALL
        row, rest = infected[i], p[i]
        while left and rest > 0:
            digit = _ALL if rest >= 0.5 else _NONE
            rest, left, count = 2 * rest - (rest >= 0.5), _NONE, count + np.uint64(1)
            for w in range(W):
                coins, a[w], b[w], c[w] = _sfc64(a[w], b[w], c[w], count)
                row[w] |= undecided[w] & coins & digit
                undecided[w] &= ~coins
                left |= undecided[w]
    return infected


@helper
def _sfc64(a: _Word, b: _Word, c: _Word, count: _Word) -> tuple[_Word, _Word, _Word, _Word]:
    """A random word and the next state, as in NumPy's SFC64. Inlined, many streams run at once."""
    word, turned = a + b + count, c << np.uint64(24) | c >> np.uint64(40)
    return word, b ^ b >> np.uint64(11), c + (c << np.uint64(3)), turned + word


@kernel
def _decode(start: Ints, members: Ints, infected: _Words, definite: bool) -> _Words:
    """Whom DND calls positive in each trial, or with `definite`, whom DD does."""
    N, W = infected.shape
    suspect, positive = np.full((N, W), _ALL), np.zeros((len(start) - 1, W), np.uint64)
    for t in range(len(positive)):
        for i in members[start[t] : start[t + 1]]:
            for w in range(W):
                positive[t, w] |= infected[i, w]
        for i in members[start[t] : start[t + 1]]:
            for w in range(W):
                suspect[i, w] &= positive[t, w]
    return _lone_suspects(start, members, suspect) if definite else suspect


@kernel
def _lone_suspects(start: Ints, members: Ints, suspect: _Words) -> _Words:
    """Who is the only suspect in some pool. A pool that holds a suspect is positive."""
    N, W = suspect.shape
    proved, seen = np.zeros((N, W), np.uint64), np.empty((2, W), np.uint64)
    once, twice = seen[0], seen[1]
    for t in range(len(start) - 1):
        seen.fill(0)
        for i in members[start[t] : start[t + 1]]:
            for w in range(W):
                twice[w] |= once[w] & suspect[i, w]
                once[w] |= suspect[i, w]
        for i in members[start[t] : start[t + 1]]:
            for w in range(W):
                proved[i, w] |= suspect[i, w] & ~twice[w]
    return proved


@kernel
def _tally(people: _Words, trials: int) -> Ints:
    """How many people have their bit set in each trial: binary addition, a word per digit."""
    N, W = people.shape
    digits, carry = np.zeros((int(np.log2(N)) + 1, W), np.uint64), np.empty(W, np.uint64)
    for i in range(N):
        for w in range(W):
            carry[w] = people[i, w]
        for d in range(len(digits)):
            for w in range(W):
                digits[d, w], carry[w] = digits[d, w] ^ carry[w], digits[d, w] & carry[w]
    counts = np.zeros(trials, np.int64)
    for d in range(len(digits)):
        for trial in range(trials):
            counts[trial] += (np.int64(digits[d, trial >> 6]) >> (trial & 63) & 1) << d
    return counts
