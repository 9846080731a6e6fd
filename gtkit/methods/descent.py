"""Projected gradient descent on f(Q), with the paper's optional resampling."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gtkit._checks import Floats
from gtkit._jit import progress_bar
from gtkit.relaxation import _Point

ITERATIONS, RESAMPLE_EVERY, TOLERANCE = 1000, 100, 1e-4
_WINDOW = 20  # iterations over which progress is judged
_GROW, _SHRINK = 1.1, 0.5


class Descent(NamedTuple):
    """A design drawn from the final Q, that Q, and f at the start and after each iteration."""

    matrix: sparse.csr_array
    Q: Floats
    history: Floats


def descend(
    Q: Floats,
    p: Floats,
    rng: np.random.Generator,
    iterations: int,
    step: float | None,
    tolerance: float,
    resample_every: int | None,
    progress: bool,
) -> Descent:
    """Descend from Q, which is overwritten.

    A given `step` is used as it is. Otherwise the step backtracks: one that would raise f is
    thrown away and halved, and one that lowers f is kept and lengthened. Descent ends once f has
    changed by less than the fraction `tolerance` in 20 iterations; with resampling, it skips to
    the next resampling instead.
    """
    here, there = _Point(Q, p), _Point(np.empty_like(Q), p)
    history = [here.evaluate()]
    # Short enough that no person gains a whole pool, and no pool a whole infection, in one step.
    length = step or 0.5 / max(len(Q), p.sum())
    period = resample_every or iterations
    with progress_bar(iterations, "descending", progress) as bar:
        for done in range(0, iterations, period):
            if done:
                np.less(rng.random(out=there.Q), here.Q, out=here.Q)
                here.evaluate()
            for k in range(1, min(period, iterations - done) + 1):
                lower = there.step_from(here, length) <= here.f
                if lower or step:
                    here, there = there, here
                length = step or min(length * (_GROW if lower else _SHRINK), 1e30)
                history.append(here.f)
                bar.update()
                if k > _WINDOW and abs(history[-1 - _WINDOW] - here.f) < tolerance * here.f:
                    break
    drawn = rng.random(out=there.Q) < here.Q
    return Descent(sparse.csr_array(drawn), here.Q, np.array(history))
