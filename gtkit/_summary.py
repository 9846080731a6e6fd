"""A design in words, for `Design.summary` and the notebook display."""

import numpy as np

from gtkit._checks import Floats
from gtkit._labels import name_some
from gtkit.design import Design
from gtkit.exact import _errors_within
from gtkit.floor import error_floor
from gtkit.relaxation import fkg_bound

_MOST_WORK = 2e9  # a display should not keep the reader waiting


def describe(design: Design) -> list[str]:
    """The lines of the summary."""
    T, N = design.shape
    sizes, splits = design.pool_sizes, design.splits
    lines = [
        f"{_some(T, 'pool', 'pools')} for {_some(N, 'person', 'people')}"
        + (f", by {design.method}" if design.method else ""),
        f"People per pool: {_span(sizes)}. Pools per person: {_span(splits)}.",
    ]
    if design.priors is not None:
        lines.append(_errors(design, design.priors))
    if (untested := splits == 0).any():
        lines.append(
            f"Untested: {_some(untested.sum(), 'person is', 'people are')} in no pool, so no "
            f"result can clear them ({name_some(design.people[untested])})."
        )
    if T > N:
        lines.append(f"More tests than can help: {N:,} are enough to test everyone alone.")
    if (empty := sizes == 0).any():
        lines.append(
            f"Unused: {_some(empty.sum(), 'pool is', 'pools are')} empty and need not be run "
            f"({name_some(design.pools[empty])})."
        )
    return lines


def _errors(design: Design, p: Floats) -> str:
    floor = f"{_figure(error_floor(p, design.shape[0]))}"
    beside = f"the floor for any design of this size is {floor}"
    errors = _errors_within(design, p, _MOST_WORK)
    if errors is None:
        return (
            f"Expected false positives: at least {_figure(fkg_bound(design, p))}; {beside}. "
            "The exact figure is slow here: try expected_errors or simulate."
        )
    rate = errors / (1 - p).sum() if errors else 0.0
    share = f"{_figure(100 * rate)}% of healthy people"
    return f"Expected false positives: {_figure(errors)} ({share}); {beside}."


def _figure(x: float) -> str:
    return f"{x:,.0f}" if x >= 100 else f"{x:.3g}"


def _some(n: int, one: str, many: str) -> str:
    return f"{n:,} {one if n == 1 else many}"


def _span(values: np.ndarray) -> str:
    low, high = values.min(), values.max()
    return f"{low:,}" if low == high else f"{low:,} to {high:,}, mean {values.mean():,.1f}"
