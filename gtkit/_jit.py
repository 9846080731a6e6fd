"""How kernels are compiled, and how they share the cores.

No result depends on the number of threads: work is cut into pieces that the problem alone
decides, and the pieces are put together in a fixed order.
"""

import os
import threading
import types
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
from scipy import sparse
from tqdm.auto import tqdm

from gtkit._checks import Ints


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk if any folder is writable.

    Numba tries the package's own folder and then the user's cache folder.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": False} | options
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def reduction(function: Callable[..., Any]) -> Any:
    """A kernel whose sums and products may be reordered, so that they use vector instructions."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})


_HOME_PROCESS = os.getpid()
_THREADS_IN_USE = threading.Lock()


def parallel_kernel(function: Any) -> Callable[..., Any]:
    """A kernel with `prange` loops that is safe under any executor.

    Some of Numba's threading layers abort when two threads enter at once, and others after a
    fork. Those callers get a serial twin. So do calls made with ``threaded=False``.
    """
    twin = types.FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = function.__qualname__ + "_serial"  # a cache file of its own
    serial, parallel = kernel(twin), kernel(function, parallel=True)

    def call(*args: Any, threaded: bool) -> Any:
        threaded = threaded and os.getpid() == _HOME_PROCESS and numba.get_num_threads() > 1
        if not (threaded and _THREADS_IN_USE.acquire(blocking=False)):
            return serial(*args)
        try:
            return parallel(*args)
        finally:
            _THREADS_IN_USE.release()

    return call


def thread_map(function: Callable[[Any], Any], pieces: Sequence[Any]) -> Iterator[Any]:
    """`map` on Numba's share of the cores. Ctrl-C drops the pieces that have not started."""
    if len(pieces) == 1 or numba.get_num_threads() == 1:
        yield from map(function, pieces)
        return
    pool = ThreadPoolExecutor(numba.get_num_threads())
    try:
        yield from pool.map(function, pieces)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def progress_bar(total: float, label: str, show: bool) -> tqdm:
    """A bar that appears only once the work has taken a second, and leaves nothing behind."""
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return tqdm(total=total, desc=label, disable=not show, delay=1, leave=False, bar_format=layout)


def index_lists(matrix: sparse.sparray) -> tuple[Ints, Ints]:
    """(start, index): row r of `matrix` has its ones at index[start[r]:start[r + 1]]."""
    rows = sparse.csr_array(matrix)
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
