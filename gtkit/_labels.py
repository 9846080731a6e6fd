"""Match values to a design's people and pools: by label where both sides have labels."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gtkit import _checks as check
from gtkit._checks import Bools, Floats

if TYPE_CHECKING:
    from gtkit.design import Design


def name_some(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, and how many more there are."""
    names = list(labels)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def priors_for(design: "Design", p: ArrayLike) -> Floats:
    """One prior per person, in the design's order."""
    return _per_person(design, "p", p, check.probabilities("p", p))


def infections_for(design: "Design", infected: ArrayLike) -> Bools:
    """One bool per person, in the design's order."""
    values = check.floats("infected", infected, 1)
    check.require("infected", values, lambda x: (x == 0) | (x == 1), "0 or 1")
    return _per_person(design, "infected", infected, values) == 1


def results_for(design: "Design", results: ArrayLike) -> tuple[Bools, Bools]:
    """Which pools are positive and which are negative. A missing result (NaN) is neither."""
    y = check.floats("results", results, 1)
    check.require("results", y, lambda x: (x == 0) | (x == 1) | np.isnan(x), "0, 1 or missing")
    _one_each("results", y, design.shape[0], "pools (rows)")
    if isinstance(results, pd.Series):
        y = y[positions("results", results.index, design.pools)]
    return y == 1, y == 0


def positions(name: str, given: pd.Index, wanted: pd.Index) -> check.Ints:
    """Where each wanted label stands among the given ones. A file's "7" matches the number 7."""
    if given.equals(wanted):
        return np.arange(len(wanted))
    found = labels_for(name, given, len(given)).map(str).get_indexer(wanted.map(str))
    if (found < 0).any():
        raise ValueError(
            f"{name} has no entry labelled {name_some(wanted[found < 0])}; its labels are "
            f"{name_some(given)}. To match by position instead, pass a plain array"
        )
    return found


def _per_person(design: "Design", name: str, given: Any, values: Floats) -> Floats:
    _one_each(name, values, design.shape[1], "people (columns)")
    if isinstance(given, pd.Series) and design._shares_labels(given):
        return values[positions(name, given.index, design.people)]
    return values


def _one_each(name: str, values: Floats, expected: int, of: str) -> None:
    if len(values) != expected:
        raise ValueError(f"{name} has {len(values)} entries but the design has {expected} {of}")


def labels_for(name: str, labels: Iterable[Any], expected: int) -> pd.Index:
    """So many distinct labels, as an index."""
    if not isinstance(labels, pd.Index | range):
        labels = list(labels)
    index = pd.Index(labels, tupleize_cols=False).to_flat_index()
    if len(index) != expected:
        raise ValueError(f"{name} has {len(index)} labels but the design needs {expected}")
    repeated = (index.map(str) if index.dtype == object else index).duplicated()
    if repeated.any():
        at = int(repeated.argmax())
        raise ValueError(f"{name} has a duplicate label, '{index[at]}', at position {at}")
    return index
