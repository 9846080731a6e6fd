"""How kernels are compiled, and how they share the cores.

No result depends on the number of threads: work is cut into pieces that the problem alone
decides, and the pieces are put together in a fixed order.
"""

import os
import threading
import time
import types
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

import numba
import numpy as np
from scipy import sparse

from gtkit._checks import Ints


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk if any folder is writable.

    Numba tries the package's own folder and then the user's cache folder.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": False, **options}
    options["no_cfunc_wrapper"] = True
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel for other kernels to call. With no way in from Python, it compiles sooner."""
    return kernel(function, no_cpython_wrapper=True, **options)


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """An inner kernel that may not allocate, and so counts no references."""
    return inner(function, _nrt=False, **options)


def fused(function: Callable[..., Any]) -> Any:
    """A helper that may round a × b + c once, but keeps its order of operations."""
    return helper(function, fastmath={"contract"})


def reduction(function: Callable[..., Any]) -> Any:
    """A helper whose sums and products may be reordered, so that they use vector instructions.

    Do not add "nsz". LLVM then reorders them again in each caller, and a cached kernel rounds
    differently from a freshly compiled one.
    """
    return helper(function, fastmath={"reassoc", "contract"})


class ParallelKernel:
    """A kernel with `prange` loops, and a serial twin for when threads would harm.

    Some of Numba's threading layers abort when two threads enter at once, and others after a fork.
    And on a busy machine a threaded call waits for a core, many times longer than its work takes.
    """

    _home_process = os.getpid()
    _threads_in_use = threading.Lock()

    def __init__(self, function: Any) -> None:
        twin = types.FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ = function.__qualname__ + "_serial"  # a cache file of its own
        self.serial, self._parallel = kernel(twin), kernel(function, parallel=True)
        self._serial_until = 0.0

    def __call__(self, *args: Any, patience: float) -> None:
        """Run on all cores. Overrunning `patience` seconds puts threads off for a while."""
        began, compiled = time.perf_counter(), bool(self._parallel.overloads)
        if (
            began < self._serial_until
            or os.getpid() != self._home_process
            or numba.get_num_threads() == 1
            or not self._threads_in_use.acquire(blocking=False)
        ):
            return self.serial(*args)
        try:
            self._parallel(*args)
        finally:
            self._threads_in_use.release()
        if compiled and (overrun := time.perf_counter() - began - patience) > 0:
            self._serial_until = time.perf_counter() + min(10 * overrun, 1.0)


def thread_map(function: Callable[[Any], Any], pieces: Collection[Any]) -> Iterator[Any]:
    """`map` on Numba's share of the cores. Ctrl-C drops the pieces that have not started."""
    if len(pieces) == 1 or numba.get_num_threads() == 1:
        yield from map(function, pieces)
        return
    pool = ThreadPoolExecutor(numba.get_num_threads())
    try:
        futures = (pool.submit(function, piece) for piece in pieces)
        waiting = deque(islice(futures, 16 * numba.get_num_threads()))
        while waiting:
            if wait([waiting[0]], timeout=0.1).done:  # on Windows, Ctrl-C cannot end a longer wait
                waiting.extend(islice(futures, 1))
                yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def index_lists(matrix: sparse.sparray) -> tuple[Ints, Ints]:
    """(start, index): row r of `matrix` has its ones at index[start[r]:start[r + 1]]."""
    rows = sparse.csr_array(matrix)
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
