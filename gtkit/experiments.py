"""The paper's experiments, as tidy tables: `grid` lists the rows, and `run` measures them.

A row's key holds every setting that its result depends on, its random stream included. So any
row can be made again alone, in any process, and a stopped sweep can carry on.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, as_completed
from functools import partial
from importlib import resources
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from gtkit import _checks as check
from gtkit._checks import Floats, Seed
from gtkit._progress import Progress
from gtkit.design import Design
from gtkit.exact import TooEntangledError, _errors_within, expected_errors
from gtkit.floor import error_floor
from gtkit.methods import METHODS, design_pools
from gtkit.priors import bimodal, exponential
from gtkit.relaxation import fkg_bound
from gtkit.simulation import simulate

__all__ = [
    "FAMILIES",
    "bound_scatter",
    "grid",
    "paper_results",
    "prior_vectors",
    "run",
    "stored_results",
    "summarise",
]

_FAMILIES: dict[str, tuple[Callable[..., Floats], range]] = {  # and the paper's T for each
    "exponential": (partial(exponential, mean=0.05), range(100, 601, 100)),
    "bimodal_0.3": (partial(bimodal, low=0.02, high=0.3, mean=0.1), range(100, 501, 100)),
    "bimodal_0.5": (partial(bimodal, low=0.02, high=0.5, mean=0.1), range(100, 501, 100)),
}
FAMILIES = tuple(_FAMILIES)
_PAPER_N = 1000
_CURVES = (*METHODS, "floor")


class _Key(NamedTuple):
    priors: str
    n_people: int
    n_tests: int
    method: str
    vector: int
    n_vectors: int
    trials: int
    seed: int


class _Result(NamedTuple):
    bound_rate: float
    dnd_fp_rate: float
    dnd_stderr: float
    dd_fn_rate: float
    dd_stderr: float
    dnd_exact: bool


_TYPES = _Key.__annotations__ | _Result.__annotations__
_Results = dict[_Key, _Result]


def prior_vectors(priors: str, n_people: int = 1000, n_vectors: int = 10, seed: int = 0) -> Floats:
    """The populations that an experiment uses, one per row of the array.

    One shuffled, stratified sample is cut into the vectors. Each is then much like an independent
    draw, as in the paper, while together they have the family's stated mean.
    """
    draw, _ = _FAMILIES[_one_of("priors", priors, FAMILIES)]
    shape = check.count("n_vectors", n_vectors), check.count("n_people", n_people)
    rng = _stream(priors, *shape, check.count("seed", seed, least=0))
    return draw(shape[0] * shape[1], seed=rng, stratified=True).reshape(shape)


def grid(
    priors: str | Iterable[str] = FAMILIES,
    n_tests: int | Iterable[int] | None = None,
    methods: str | Iterable[str] = _CURVES,
    *,
    n_people: int = 1000,
    n_vectors: int = 10,
    trials: int = 10_000,
    seed: int = 0,
) -> pd.DataFrame:
    """The rows to `run`: by default the paper's whole grid, with "anneal" and "floor" added.

    Unless `n_tests` is given, the paper's numbers of tests are scaled to `n_people`.
    """
    check.count("n_people", n_people)
    tests = None if n_tests is None else _listed(n_tests)
    rest = list(product(_listed(methods), range(check.count("n_vectors", n_vectors))))
    keys = []
    for family in _listed(priors):
        _, published = _FAMILIES[_one_of("priors", family, FAMILIES)]
        scaled = [max(1, round(T * n_people / _PAPER_N)) for T in published]
        for T, (method, vector) in product(scaled if tests is None else tests, rest):
            keys.append(_checked(family, n_people, T, method, vector, n_vectors, trials, seed))
    return pd.DataFrame(dict.fromkeys(keys).keys(), columns=_Key._fields)


def run(
    rows: pd.DataFrame,
    *,
    executor: Executor | None = None,
    path: str | PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Design and measure each of `rows`, which come from `grid` or from an earlier result.

    Parameters
    ----------
    executor
        Threads, processes, or a Dask client's ``get_executor()``. The results are the same.
    path
        A CSV journal. Each row is added as it finishes, and rows already there are not run again.
        Rows made with other settings stay in the file and out of the result.

    Returns
    -------
    `rows`, with the FKG bound and DND's false positives per healthy person (`bound_rate`,
    `dnd_fp_rate`), DD's simulated misses per infected person (`dd_fn_rate`), and standard errors.
    `dnd_exact` is false where a design was too entangled, and DND was simulated too. For the
    method "floor", `dnd_fp_rate` is `error_floor` per healthy person.
    """
    keys = [_checked(*key) for key in _columns("rows", rows, _Key._fields).itertuples(index=False)]
    done = {} if path is None else _open_journal(Path(path))
    wanted = dict.fromkeys(keys)
    todo = [key for key in wanted if key not in done]
    reused = len(wanted) - len(todo)
    with tqdm(total=len(wanted), initial=reused, unit="row", disable=not progress) as bar:

        def record(key: _Key, result: _Result) -> None:
            if path is not None:
                with open(path, "a", newline="") as file:
                    print(*key, *result, sep=",", file=file)
            done[key] = result
            bar.update()

        if executor is None:
            for key in todo:
                record(key, _measure(key))
        else:
            _share_out(todo, executor, record)
    return pd.DataFrame([key + done[key] for key in keys], rows.index, list(_TYPES))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Each rate's mean over the prior vectors, beside the paper's value where it has one.

    `stderr` treats the vectors as independent, as the paper's are. `ratio` is ours ÷ the paper's
    for the same method, and `ratio_to_best` is ours ÷ the least of the paper's six.
    """
    setting, metrics = ["priors", "n_people", "n_tests"], ["dnd_fp_rate", "dd_fn_rate"]
    key = [*setting, "method"]
    rates = _columns("table", table, key + metrics).melt(key, var_name="metric").dropna()
    means = rates.groupby(["metric", *key], sort=False)["value"].agg(value="mean", stderr="sem")
    paper = paper_results().assign(n_people=_PAPER_N).rename(columns={"value": "paper"})
    best = paper.groupby(["metric", *setting], as_index=False).agg(paper_best=("paper", "min"))
    both = means.reset_index().merge(paper, how="left").merge(best, how="left")
    return both.assign(ratio=both.value / both.paper, ratio_to_best=both.value / both.paper_best)


def paper_results() -> pd.DataFrame:
    """The 192 points plotted by Srinivasavaradhan, Nikolopoulos, Fragouli and Diggavi."""
    return _packaged("paper_results.csv")


def stored_results() -> pd.DataFrame:
    """The table that `gtkit reproduce` wrote for the whole grid, as shipped with gtkit."""
    return _packaged("results.csv")


def _packaged(name: str) -> pd.DataFrame:
    with (resources.files("gtkit") / "data" / name).open() as file:
        return pd.read_csv(file)


def _listed(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def _one_of(name: str, value: str, known: tuple[str, ...]) -> str:
    if value not in known:
        raise ValueError(f"unknown {name} {value!r}, expected one of {', '.join(known)}")
    return str(value)


def _columns(name: str, table: pd.DataFrame, wanted: Iterable[str]) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"{name} must be a DataFrame, got {type(table).__name__}")
    if missing := [column for column in wanted if column not in table]:
        raise ValueError(f"{name} has no column {', '.join(missing)}")
    if table.empty:
        raise ValueError(f"{name} is empty")
    return table[list(wanted)]


def _checked(*values: Any) -> _Key:
    key = _Key(*values)
    least = {"n_people": 1, "n_tests": 1, "vector": 0, "n_vectors": 1, "trials": 2, "seed": 0}
    key = _Key(
        priors=_one_of("priors", key.priors, FAMILIES),
        method=_one_of("method", key.method, _CURVES),
        **{name: check.count(name, getattr(key, name), least[name]) for name in least},
    )
    if key.vector >= key.n_vectors:
        raise ValueError(f"vector ({key.vector}) must be less than n_vectors ({key.n_vectors})")
    return key


def _stream(*names: object) -> np.random.Generator:
    """A random stream that depends on `names` alone."""
    return np.random.default_rng(list(" ".join(map(str, names)).encode()))


def _measure(key: _Key) -> _Result:
    p = prior_vectors(key.priors, key.n_people, key.n_vectors, key.seed)[key.vector]
    healthy = float((1 - p).sum())
    if key.method == "floor":
        return _Result(np.nan, error_floor(p, key.n_tests) / healthy, 0.0, np.nan, np.nan, True)
    rng = _stream(key.priors, key.n_people, key.n_tests, key.method, key.vector, key.seed)
    design = design_pools(p, key.n_tests, method=key.method, seed=rng, progress=False)
    trial = partial(simulate, design, p, trials=key.trials, seed=rng, progress=False)
    dd = trial(decoder="dd")
    try:
        rate, stderr, exact = float(expected_errors(design, p, progress=False)) / healthy, 0.0, True
    except TooEntangledError:
        dnd = trial(decoder="dnd")
        rate, stderr, exact = dnd.fp_rate, dnd.fp_stderr, False
    return _Result(fkg_bound(design, p) / healthy, rate, stderr, dd.fn_rate, dd.fn_stderr, exact)


def _measure_on_one_thread(key: _Key) -> _Result:
    """The executor has a worker for each core, so a worker must not spread out further."""
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        return _measure(key)
    finally:
        numba.set_num_threads(threads)


def _share_out(keys: list[_Key], executor: Executor, record: Callable[..., None]) -> None:
    """Record each result as it arrives. If stopped, cancel the rest and keep what has finished."""
    waiting: dict[Future[_Result], _Key] = {}
    try:
        for key in keys:
            waiting[executor.submit(_measure_on_one_thread, key)] = key
        for future in as_completed(waiting):
            record(waiting.pop(future), future.result())
    finally:
        for future in [future for future in waiting if not future.cancel()]:
            if future.done() and future.exception() is None:
                record(waiting[future], future.result())


def _open_journal(path: Path) -> _Results:
    """The rows in a journal, which is left ready to add to: a half-written last line is cut off."""
    text, header = path.read_bytes() if path.exists() else b"", ",".join(_TYPES).encode()
    if header.startswith(text):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(header + b"\n")
        return {}
    whole = text[: text.rfind(b"\n") + 1]
    first, *lines = whole.splitlines() or [b""]
    try:
        if first != header:
            raise ValueError(f"its first line should be {header.decode()}")
        done = dict(_parse(line.decode()) for line in lines if line)
    except ValueError as error:
        message = f"{path} is not a journal of experiments, and is unchanged: {error}"
        raise ValueError(message) from None
    with path.open("r+b") as file:
        file.truncate(len(whole))
    return done


def _parse(line: str) -> tuple[_Key, _Result]:
    *fields, exact = line.split(",")
    if len(fields) + 1 != len(_TYPES) or exact not in ("True", "False"):
        raise ValueError(f"cannot read the line {line!r}")
    values = [kind(field) for kind, field in zip(_TYPES.values(), fields, strict=False)]
    cut = len(_Key._fields)
    return _checked(*values[:cut]), _Result._make([*values[cut:], exact == "True"])


def bound_scatter(n_random: int = 1000, *, seed: Seed = 0, progress: bool = True) -> pd.DataFrame:
    """E(G) beside its bound, for every 2 × 4 design and `n_random` random 300 × 500 designs.

    The paper gives neither its priors nor its densities. Ours are stratified exponential priors
    (mean 0.2 for 4 people, 0.05 for 500), and densities drawn log-uniformly from 0.001 to 0.2.

    The columns are `shape`, `density`, `bound`, `errors`, `stderr` and `exact`. As in the paper,
    `bound` and `errors` are divided by N. Where `exact` is false, the exact value would have been
    slow, and `errors` comes from 10,000 simulated trials.
    """
    n_random, rng = check.count("n_random", n_random), check.generator(seed)
    few = exponential(4, 0.2, seed=rng, stratified=True)
    many = exponential(500, 0.05, seed=rng, stratified=True)
    rows = [_scatter_point(np.reshape(G, (2, 4)), few, rng) for G in product((0, 1), repeat=8)]
    with Progress(n_random, "random designs", progress) as bar:
        for _ in range(n_random):
            density = 0.001 * 200 ** rng.random()
            rows.append(_scatter_point(rng.random((300, 500)) < density, many, rng))
            bar.update()
    return pd.DataFrame(rows, columns=["shape", "density", "bound", "errors", "stderr", "exact"])


def _scatter_point(G: np.ndarray, p: Floats, rng: np.random.Generator) -> tuple:
    design, (T, N) = Design(G), G.shape
    errors, stderr = _errors_within(design, p, most_work=2e7), 0.0
    exact = errors is not None
    if errors is None:
        rates, healthy = simulate(design, p, seed=rng, progress=False), N - p.sum()
        errors, stderr = rates.fp_rate * healthy, rates.fp_stderr * healthy
    return f"{T} × {N}", G.mean(), fkg_bound(design, p) / N, errors / N, stderr / N, exact
