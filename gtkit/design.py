"""A design: who goes into which pool, and how values are matched to its people and pools."""

from collections.abc import Callable, Iterable
from html import escape
from os import PathLike
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from gtkit import _checks as check
from gtkit._checks import Bools, Floats

DesignLike = Any  # a Design, an array, nested lists, a DataFrame or a SciPy sparse matrix


class Design:
    """A T × N table of who is in which pool: rows are pools and columns are people.

    Parameters
    ----------
    matrix
        Zeros and ones, dense or sparse. A DataFrame lends its labels, and a Design its labels
        and priors.
    people, pools
        Distinct labels. By default people are 0, 1, 2, … and pools are P1, P2, P3, …
    priors
        The chances of infection that the design is meant for. A Series lends its index.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array of bool
    people, pools : pandas.Index
    priors : ndarray or None
    method : str or None
        The method that made the design.
    history, Q : ndarray or None
        After gradient descent: f(Q) at the start and after each iteration, and the final Q.
    """

    # Saving and summarising belong to higher layers. `gtkit/__init__.py` plugs them in.
    _write: ClassVar[Callable[..., None]]
    _describe: ClassVar[Callable[..., list[str]]]

    def __init__(
        self,
        matrix: DesignLike,
        *,
        people: Iterable[Any] | None = None,
        pools: Iterable[Any] | None = None,
        priors: ArrayLike | None = None,
    ) -> None:
        if isinstance(matrix, Design):
            people = matrix.people if people is None and matrix._named else people
            pools = matrix.pools if pools is None else pools
            priors = matrix.priors if priors is None else priors
        elif isinstance(matrix, pd.DataFrame):
            people = matrix.columns if people is None else people
            pools = matrix.index if pools is None else pools
        if people is None and isinstance(priors, pd.Series):
            people = priors.index
        self.matrix: sparse.csr_array = _boolean_matrix(matrix)
        T, N = self.matrix.shape
        self._named: bool = people is not None
        self.people: pd.Index = _labels("people", range(N) if people is None else people, N)
        numbered = (f"P{t + 1}" for t in range(T))
        self.pools: pd.Index = _labels("pools", numbered if pools is None else pools, T)
        self.priors: Floats | None = None if priors is None else priors_for(self, priors)
        self.method: str | None = None
        self.history: Floats | None = None
        self.Q: Floats | None = None
        self._notes: list[str] = []  # further lines for the summary, from whatever made the design

    @property
    def shape(self) -> tuple[int, int]:
        """(T, N): the numbers of pools and of people."""
        return self.matrix.shape

    @property
    def pool_sizes(self) -> check.Ints:
        """How many people each pool holds."""
        return np.diff(self.matrix.indptr).astype(np.int64)

    @property
    def splits(self) -> check.Ints:
        """How many pools each person is in."""
        return np.bincount(self.matrix.indices, minlength=self.shape[1])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan to a .csv or .xlsx file that `read_design` opens again."""
        Design._write(self, path)

    def summary(self) -> str:
        """The design in words: its size, its expected errors, and whatever needs attention."""
        return "\n".join(Design._describe(self) + self._notes)

    def _shares_labels(self, values: pd.Series) -> bool:
        """Whether to match `values` by label. Default labels count only if `values` uses them."""
        return self._named or bool(values.index.isin(self.people).all())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("a Design is sparse, so its dense form is always a copy")
        check.room_for_dense(self.shape, 1 + np.dtype(dtype or bool).itemsize, "use design.matrix")
        return self.matrix.toarray().astype(dtype or bool, copy=False)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title, *lines = map(escape, self.summary().split("\n"))
        first = self.matrix[:8]
        members = np.split(first.indices, first.indptr[1:-1])
        rows = "".join(
            f"<tr><th>{escape(str(pool))}</th><td>{len(inside)}</td><td style='text-align:left'>"
            f"{escape(name_some(self.people[inside], 12))}</td></tr>"
            for pool, inside in zip(self.pools, members, strict=False)
        )
        if self.shape[0] > 8:
            rows += f"<tr><td colspan='3'>and {self.shape[0] - 8:,} more pools</td></tr>"
        return (
            f"<div class='tex2jax_ignore mathjax_ignore'><b>{title}</b><br>{'<br>'.join(lines)}"
            "<table><tr><th>pool</th><th>size</th><th style='text-align:left'>people</th></tr>"
            f"{rows}</table></div>"
        )


def as_design(design: DesignLike) -> Design:
    """`design` as a Design, copied only if it is not one already."""
    return design if isinstance(design, Design) else Design(design)


def name_some(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, and how many more there are."""
    names = list(labels)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def priors_for(design: Design, p: ArrayLike) -> Floats:
    """One prior per person, in the design's order."""
    return _per_person(design, "p", p, check.probabilities("p", p))


def infections_for(design: Design, infected: ArrayLike) -> Bools:
    """One bool per person, in the design's order."""
    values = check.floats("infected", infected, 1)
    check.require("infected", values, lambda x: (x == 0) | (x == 1), "0 or 1")
    return _per_person(design, "infected", infected, values) == 1


def results_for(design: Design, results: ArrayLike) -> tuple[Bools, Bools]:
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
    found = _labels(name, given, len(given)).map(str).get_indexer(wanted.map(str))
    if (found < 0).any():
        raise ValueError(
            f"{name} has no entry labelled {name_some(wanted[found < 0])}; its labels are "
            f"{name_some(given)}. To match by position instead, pass a plain array"
        )
    return found


def _per_person(design: Design, name: str, given: Any, values: Floats) -> Floats:
    _one_each(name, values, design.shape[1], "people (columns)")
    if isinstance(given, pd.Series) and design._shares_labels(given):
        return values[positions(name, given.index, design.people)]
    return values


def _one_each(name: str, values: Floats, expected: int, of: str) -> None:
    if len(values) != expected:
        raise ValueError(f"{name} has {len(values)} entries but the design has {expected} {of}")


def _labels(name: str, labels: Iterable[Any], expected: int) -> pd.Index:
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


def _boolean_matrix(matrix: DesignLike) -> sparse.csr_array:
    if isinstance(matrix, Design):
        return matrix.matrix.copy()
    if not sparse.issparse(matrix):
        plain = type(matrix) is np.ndarray and matrix.dtype.kind in "biu"
        matrix = matrix if plain else check.floats("design", matrix, 2)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(f"design must be 2-D and not empty, got shape {matrix.shape}")
    G = sparse.csr_array(matrix, copy=True)
    G.sum_duplicates()
    G.eliminate_zeros()
    if (G.data != 1).any():
        k = int(np.argmax(G.data != 1))
        t = np.searchsorted(G.indptr, k, side="right") - 1
        value = "NaN" if np.isnan(G.data[k]) else G.data[k]
        raise ValueError(f"design[{t}, {G.indices[k]}] is {value}, expected 0 or 1")
    return G.astype(bool)
