"""Designs in any form: plans, 0/1 matrices, (pool, sample) pairs, .npy and .mat files."""

import io
import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from gtkit.design import Design, name_some
from gtkit.files._people import PERSON
from gtkit.files._plan import TITLE, read_plan
from gtkit.files._reading import MAX_CELLS, MAX_ROWS, read_bytes, read_table, unpacking
from gtkit.files._results import POOL
from gtkit.files._table import FilePath, Table, heading, number, option, shown
from gtkit.files._writing import unguard

Labels = list[str] | None


def read_design(
    path: FilePath,
    *,
    rows: str | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Design:
    """Read a gtkit plan, or another tool's 0/1 matrix or list of (pool, sample) pairs.

    Parameters
    ----------
    rows
        "pools" or "people": what a matrix's rows are, or the first column of pairs without a
        header. By default the labels decide, or else the pools are the fewer.
    variable
        The matrix to take from a .mat file that holds several.
    sheet, encoding
        The workbook's sheet or the text's encoding, where the file does not make it clear.
    """
    if rows not in (None, "pools", "people"):
        raise ValueError(f"{option('rows')} must be 'pools' or 'people', got {rows!r}")
    name, data = str(path), read_bytes(path)
    if data.startswith((b"\x93NUMPY", b"MATLAB")) or name.lower().endswith((".npy", ".mat")):
        is_npy = data.startswith(b"\x93NUMPY") or name.lower().endswith(".npy")
        matrix = _npy(name, data) if is_npy else _mat(name, data, variable)
        return _oriented(Table(name, []), matrix, rows)
    words = {*POOL, *PERSON}
    table = read_table(name, data, {TITLE, "version1", "goesinto", *words}, sheet, encoding)
    if not table.rows:
        raise table.error(None, "the file is empty: it holds no design")
    for at, (_, cells) in enumerate(table.rows[:20]):
        if heading(cells[0]) == TITLE:
            return read_plan(Table(table.name, table.rows[at:]))
    table = _without_title(table)
    headed = table.under_header(words)
    names = {heading(name) for name in headed.header[1]} if headed.header else set()
    if names & {*POOL} and names & {*PERSON}:
        return _pairs(headed, headed.find(POOL, None, "")[0], headed.find(PERSON, None, "")[0])
    if table.width == 2 and any(_bit(text) is None for _, text in table.column(1)[1:]):
        first, second = (len({text for _, text in table.column(at)}) for at in (0, 1))
        digits = [bool(re.search(r"\d", "".join(cells))) for _, cells in table.rows[:2]]
        if digits == [False, True]:
            raise table.error(table.rows[0][0], "head the two columns 'pool' and 'sample'")
        if rows is None and first >= second:
            raise _which_way(table, "first column holds")
        return _pairs(table, int(rows == "people"), int(rows != "people"))
    return _matrix(table, rows)


def _bit(text: str) -> bool | None:
    value = {"true": 1, "false": 0, "x": 1}.get(text.casefold(), number(text))
    return value == 1 if value in (0, 1) else None


def _without_title(table: Table) -> Table:
    """The table split at spaces if need be, without comments and titles of one cell."""
    body = [(row, cells) for row, cells in table.rows if not re.match("[#%] ", cells[0])]
    rows = Table(table.name, body or table.rows).split_at_spaces().rows
    at = 0
    while at < len(rows) - 1 and len(rows[at][1]) == 1 and _bit(rows[at][1][0]) is None:
        at += 1
    return Table(table.name, rows[at:] if len(rows[at][1]) > 1 else rows)


def _which_way(table: Table, what: str) -> ValueError:
    return table.error(
        table.rows[0][0] if table.rows else None,
        f"cannot tell whether the {what} the pools or the people. "
        f"Give {option('rows', 'pools')} or {option('rows', 'people')}",
    )


def _pairs(table: Table, pool_at: int, person_at: int) -> Design:
    if not table.rows:
        raise table.error(None, "there are no pairs below the header")
    table.require_rectangle()
    for at in set(range(table.width)) - {pool_at, person_at}:
        if {_bit(text) for _, text in table.column(at)} == {False, True}:
            cause = f"column {at + 1} holds 0 and 1. Keep only the pairs that belong, and delete it"
            raise table.error(table.rows[0][0], cause)
    pairs: dict[tuple[str, str], int] = {}
    for (row, pool), (_, person) in zip(
        table.column(pool_at), table.column(person_at), strict=True
    ):
        if not (pool and person):
            raise table.error(row, "a pair needs both a pool and a sample")
        if table.header and pool == table.header[1][pool_at]:
            raise table.error(row, "the header is repeated. Delete the row")
        if (first := pairs.setdefault((unguard(pool), unguard(person)), row)) != row:
            raise table.error(row, f"duplicate pair, first seen in row {first}. Keep one")
    pools, people = (_in_order([pair[side] for pair in pairs]) for side in (0, 1))
    places = [pools[pool] for pool, _ in pairs], [people[person] for _, person in pairs]
    return Design(sparse.coo_array((np.ones(len(pairs)), places)), people=people, pools=pools)


def _in_order(labels: list[str]) -> dict[str, int]:
    """Each label's position: by number for P1, P2, P10, and otherwise as first seen."""
    distinct = list(dict.fromkeys(labels))
    stems = {label.rstrip("0123456789") for label in distinct}
    if len(stems) == 1 and not stems & {*distinct}:
        stem = len(stems.pop())
        distinct.sort(key=lambda label: float(label[stem:]))
    return {label: at for at, label in enumerate(distinct)}


def _matrix(table: Table, rows: str | None) -> Design:
    top_row, top = table.rows[0]
    headed = len(table.rows) > 1 and (not top[0] or any(_bit(text) is None for text in top[1:]))
    body = Table(table.name, table.rows[headed:])
    side = body.column(0)
    labelled = any(_bit(text) is None for _, text in side) or (headed and not top[0])
    # R writes no corner cell, so its header is one short.
    corner = top[0] if headed and labelled and (not top[0] or len(top) >= body.width) else None
    across = [unguard(text) for text in top[corner is not None :]] if headed else None
    for cells, present in (([(top_row, text) for text in across or ()], headed), (side, labelled)):
        stray = [cell for cell in cells if _bit(cell[1]) is None]
        if present and stray and len(cells) - len(stray) > 2 and len(stray) <= len(cells) / 2:
            raise table.error(stray[0][0], f"found {shown(stray[0][1])}, expected 0 or 1")
        if present:
            table.require_distinct(cells, "label")
    width = len(across) if across else len(top) - labelled
    bits = {text: _bit(text) for text in {text for _, c in body.rows for text in c[labelled:]}}
    sparse_form = headed and labelled and False not in bits.values()  # ones and empty cells
    if len(body.rows) * width > MAX_CELLS:
        raise table.error(None, f"the matrix is too large; the limit is {MAX_CELLS:,} cells")
    G = np.zeros((len(body.rows), width), dtype=bool)
    for at, (row, line) in enumerate(body.rows):
        entries = line[labelled:]
        if len(entries) > width or (len(entries) < width and not sparse_form):
            raise table.error(row, f"found {len(entries):,} entries, expected {width:,}")
        for text in entries:
            if bits[text] is None and (text or not sparse_form):
                raise table.error(row, f"found {shown(text)}, expected 0 or 1")
        G[at, : len(entries)] = [bool(bits[text]) for text in entries]
    down = [unguard(text) for _, text in side] if labelled else None
    return _oriented(table, G, rows or _rows_by_labels(corner, down, across), down, across)


def _rows_by_labels(corner: str | None, down: Labels, across: Labels) -> str | None:
    def vote(labels: Labels) -> int:
        stems = {heading(label).rstrip("0123456789") for label in labels or [""]}
        return (stems <= {*POOL, "pools"}) - (stems <= {*PERSON, "s", "samples", "people"})

    votes = vote(down) - vote(across) or vote([corner or ""])
    return None if votes == 0 else "pools" if votes > 0 else "people"


def _oriented(
    table: Table, G: Any, rows: str | None, down: Labels = None, across: Labels = None
) -> Design:
    try:
        G = Design(G).matrix
    except ValueError as error:
        raise table.error(None, str(error)) from None
    if rows is None and G.shape[0] == G.shape[1]:
        raise _which_way(table, "rows of this square matrix are")
    if rows == "pools" or (rows is None and G.shape[0] < G.shape[1]):
        return Design(G, pools=down, people=across)
    return Design(G.T, pools=across, people=down)


def _require_small(name: str, shape: tuple[int, ...], dense: bool = True) -> None:
    if max(shape, default=0) > MAX_ROWS or (dense and math.prod(shape) > MAX_CELLS):
        raise ValueError(
            f"{name}: a matrix of shape {shape} is too large; "
            f"the limit is {MAX_ROWS:,} rows or columns and {MAX_CELLS:,} cells"
        )


def _npy(name: str, data: bytes) -> Any:
    with unpacking(name, "a .npy array of numbers"):
        file, npy = io.BytesIO(data), np.lib.format
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        _require_small(name, shape)
        if dtype.kind not in "biuf":
            raise TypeError(f"it holds {dtype.name} values")
        return np.load(io.BytesIO(data), allow_pickle=False).astype(np.float64)


def _mat(name: str, data: bytes, variable: str | None) -> Any:
    from scipy.io import loadmat, whosmat

    with unpacking(name, "a .mat file saved with -v7 or earlier"):
        found = {
            key: (shape, kind)
            for key, shape, kind in whosmat(io.BytesIO(data))
            if re.fullmatch(r"double|single|logical|sparse|u?int\d+", kind) and len(shape) == 2
        }
        chosen = [k for k in found if k == variable or (not variable and min(found[k][0]) > 1)]
        chosen = list(found) if not (chosen or variable) else chosen
        if len(chosen) != 1:
            raise ValueError(
                f"{name}: choose the design with {option('variable')}; "
                f"the file's matrices are: {name_some(found, 12) or 'none'}"
            )
        shape, kind = found[chosen[0]]
        _require_small(name, shape, dense=kind != "sparse")
        matrix = loadmat(io.BytesIO(data), variable_names=chosen)[chosen[0]]
        if sparse.issparse(matrix):
            matrix.tocsc().check_format()
        return matrix
