"""A design: who goes into which pool."""

from collections.abc import Callable, Iterable
from html import escape
from os import PathLike
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from gtkit import _checks as check
from gtkit._checks import Floats
from gtkit._labels import labels_for, name_some, priors_for

__all__ = ["Design"]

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
        self.people: pd.Index = labels_for("people", range(N) if people is None else people, N)
        numbered = (f"P{t + 1}" for t in range(T))
        self.pools: pd.Index = labels_for("pools", numbered if pools is None else pools, T)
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


def _as_design(design: DesignLike) -> Design:
    """`design` as a Design, copied only if it is not one already."""
    return design if isinstance(design, Design) else Design(design)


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
