"""The `gtkit` command.

Each subcommand is an `_add_…` function, listed in `_parser`, that declares its arguments and
names the function that runs it. That function reports a fault by raising it.
"""

import argparse
import inspect
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from gtkit import files
from gtkit._course import copy_course
from gtkit.calls import make_calls
from gtkit.design import Design
from gtkit.experiments import FAMILIES, grid
from gtkit.methods import METHODS, design_pools
from gtkit.two_stage import plan_two_stage

__all__ = ["main"]

# Every keyword of a reader in `gtkit.files` becomes a flag. These are their values and meanings.
_READER_HELP = {
    "id_column": ("NAME", "the column of names"),
    "prior_column": ("NAME", "the column of priors"),
    "prevalence": ("P", "one prior for everyone, such as 0.02 or 2%%"),
    "percent": ("", "a bare 5 means 5%%"),
    "rows": ("pools|people", "what the rows of another tool's matrix are"),
    "variable": ("NAME", "the matrix to take from a .mat file"),
    "ct_cutoff": ("CT", "results are Ct values, positive up to and including this"),
    "pool_column": ("NAME", "the column of pools"),
    "result_column": ("NAME", "the column of results"),
    "positive_list": ("", "only the positive pools are listed; all others are negative"),
    "count_from": ("0|1", "the number of the first pool, where pools go by position"),
    "skip_unknown": ("", "leave out rows that are not pools of the plan, such as controls"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "encoding": ("NAME", "the encoding of a text file"),
}
_IN_EVERY_READER = ("sheet", "encoding")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    try:
        args = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            args.run(args)
    except KeyboardInterrupt:
        _tell("interrupted")
        return 130
    except Exception as error:
        _tell(f"error: {_explain(error)}")
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gtkit", description="Plan and decode pooled tests.")
    parser.add_argument("--version", action="version", version=f"gtkit {version('gtkit')}")
    commands: Any = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add_design(commands)
    _add_plates(commands)
    _add_decode(commands)
    _add_reproduce(commands)
    _add_notebooks(commands)
    return parser


def _add_design(commands: Any) -> None:
    about = "turn a list of people and priors into a plan"
    parser = commands.add_parser("design", help=about, description=about)
    add = parser.add_argument
    add("people", metavar="PEOPLE", help="names and priors: CSV, TSV or .xlsx")
    add("--out", required=True, metavar="PLAN", help="the plan to write: .csv or .xlsx")
    add("--tests", type=_count, metavar="T", help="pools (default: the best number)")
    add("--max-pool-size", type=_count, metavar="N", help="the most people in a pool")
    add("--max-splits", type=_count, metavar="N", help="the most pools for one person")
    add("--method", choices=METHODS, help="with --tests (default: anneal)")
    add("--seed", type=int, default=0, metavar="N", help="for the search (default: 0)")
    _add_bench_flags(parser)
    _add_reader_flags(parser, "PEOPLE", files.read_priors)
    parser.set_defaults(run=_design)


def _design(args: argparse.Namespace) -> None:
    if args.method and not args.tests:
        raise ValueError("--method needs --tests")
    paths = [args.people], [args.out, args.pipetting_list, args.plate_map]
    _check_outputs(*paths, args.force, plan=args.out)
    p = _read(files.read_priors, args, args.people)
    options = {name: getattr(args, name) for name in ("seed", "max_pool_size", "max_splits")}
    options["progress"] = sys.stderr.isatty()
    if args.tests:
        plan = design_pools(p, args.tests, method=args.method or "anneal", **options)
    else:
        plan = plan_two_stage(p, **options)
    summary = plan.summary()
    _check_outputs(*paths, args.force, plan=args.out)  # a file may have appeared meanwhile
    files.write_design(plan, args.out)
    print(f"{summary}\nWrote {args.out}. Keep it: the results cannot be decoded without it.")
    _write_bench_files(plan, args)


def _add_plates(commands: Any) -> None:
    about = "write the pipetting list or the plate map of an existing plan"
    parser = commands.add_parser("plates", help=about, description=about)
    parser.add_argument("plan", metavar="PLAN", help="a gtkit plan, or another tool's design")
    _add_bench_flags(parser)
    _add_reader_flags(parser, "PLAN", files.read_design)
    parser.set_defaults(run=_plates)


def _plates(args: argparse.Namespace) -> None:
    if not (args.pipetting_list or args.plate_map):
        raise ValueError("give --pipetting-list FILE, --plate-map FILE or both")
    _check_outputs([args.plan], [args.pipetting_list, args.plate_map], args.force)
    _write_bench_files(_read(files.read_design, args, args.plan), args)


def _add_decode(commands: Any) -> None:
    about = "turn the pools' results into a call for each person"
    parser = commands.add_parser("decode", help=about, description=about)
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a gtkit plan, or another tool's design")
    add("results", metavar="RESULTS", help="the pools' results: CSV, TSV or .xlsx")
    add("--out", required=True, metavar="CALLS", help="the calls to write: .csv or .xlsx")
    add("--people", metavar="PEOPLE", help="names and priors, in place of the plan's priors")
    for flag, value, meaning in (
        ("--sensitivity", 1, "the chance that an infected pool reads positive"),
        ("--specificity", 1, "the chance that a clean pool reads negative"),
        ("--certainty", 0.99, "how sure a call must be with an imperfect assay"),
    ):
        add(flag, type=_chance, default=value, metavar="P", help=f"{meaning} (default: {value})")
    add("--force", action="store_true", help="overwrite CALLS if it exists")
    _add_reader_flags(parser, "RESULTS", files.read_results)
    _add_reader_flags(parser, "PLAN", files.read_design, "plan_")
    _add_reader_flags(parser, "PEOPLE", files.read_priors, "people_")
    parser.set_defaults(run=_decode)


def _decode(args: argparse.Namespace) -> None:
    for name in _keywords(files.read_priors, "people_").keys() - {"prevalence"}:
        if getattr(args, name) and not args.people:
            raise ValueError(f"{_flag(name)} needs --people")
    _check_outputs([args.plan, args.results, args.people], [args.out], args.force)
    plan = _read(files.read_design, args, args.plan, prefix="plan_")
    results = _read(files.read_results, args, args.results, plan)
    if args.people:
        p = _read(files.read_priors, args, args.people, prefix="people_")
        try:
            plan = Design(plan, priors=p)
        except ValueError as error:
            cause = str(error).removeprefix("p ").partition(". To match by position")[0]
            raise ValueError(f"{args.people} does not match {args.plan}: it {cause}") from None
    elif args.prevalence is not None:
        plan = Design(plan, priors=[args.prevalence] * plan.shape[1])
    options = {name: getattr(args, name) for name in ("sensitivity", "specificity", "certainty")}
    calls = make_calls(plan, results, **options)
    files.write_table(calls.table, args.out)
    print(f"{calls.counts()}. Wrote {args.out}.")
    for note in calls.notes:
        _tell(f"warning: {note}")


def _add_reproduce(commands: Any) -> None:
    about = "run the paper's experiments; run it again to carry on after an interruption"
    parser = commands.add_parser("reproduce", help=about, description=about)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the tables and figures")
    add("--priors", nargs="+", choices=FAMILIES, default=FAMILIES, help="families (default: all)")
    add("--tests", nargs="+", type=int, metavar="T", help="(default: the paper's, scaled to N)")
    for option, default, meaning in (
        ("--people", 1000, "people in a population"),
        ("--vectors", 10, "prior vectors for each family"),
        ("--trials", 10_000, "simulated trials for each design"),
        ("--random-designs", 1000, "designs in the 300 x 500 scatter plot"),
        ("--seed", 0, "seed for the whole run"),
        ("--workers", 1, "worker processes; one per core is fastest"),
    ):
        add(option, type=int, default=default, metavar="N", help=f"{meaning} (default: {default})")
    parser.set_defaults(run=_reproduce)


def _reproduce(args: argparse.Namespace) -> None:
    from gtkit._reproduce import reproduce  # only this command needs Matplotlib

    sizes = {"n_people": args.people, "n_vectors": args.vectors, "trials": args.trials}
    rows = grid(args.priors, args.tests, seed=args.seed, **sizes)
    reproduce(args.out, rows, args.random_designs, args.workers)
    print(f"Wrote {len(rows):,} rows, their summary and the figures to {args.out}")


def _add_notebooks(commands: Any) -> None:
    about = "copy the course into a folder; files that are already there are kept"
    parser = commands.add_parser("notebooks", help=about, description=about)
    parser.add_argument("directory", metavar="DIR", help="the folder, made if need be")
    parser.set_defaults(run=lambda args: copy_course(args.directory))


def _add_bench_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite files that exist")
    add = parser.add_argument_group("for the bench").add_argument
    add("--pipetting-list", metavar="FILE", help="write one row for each transfer")
    add("--plate-map", metavar="FILE", help="write who or what is in each well")
    add("--plate", type=int, choices=(96, 384), default=96, help="wells (default: 96)")
    add("--volume", type=_volume, default=10, metavar="UL", help="microlitres (default: 10)")


def _write_bench_files(plan: Design, args: argparse.Namespace) -> None:
    if path := args.pipetting_list:
        files.write_table(files.pipetting_list(plan, plate=args.plate, volume=args.volume), path)
        print(f"Wrote {path}.")
    if path := args.plate_map:
        files.write_table(files.plate_map(plan, plate=args.plate), path)
        print(f"Wrote {path}.")


def _keywords(reader: Callable[..., Any], prefix: str) -> dict[str, inspect.Parameter]:
    """A reader's keywords by flag. `prefix` tells apart those of a command's further files."""
    parameters = inspect.signature(reader, eval_str=True).parameters.values()
    keywords = (k for k in parameters if k.kind is k.KEYWORD_ONLY)
    return {prefix * (k.name in _IN_EVERY_READER) + k.name: k for k in keywords}


def _add_reader_flags(
    parser: argparse.ArgumentParser, file: str, reader: Callable[..., Any], prefix: str = ""
) -> None:
    add = parser.add_argument_group(f"reading {file}").add_argument
    for name, keyword in _keywords(reader, prefix).items():
        flag, (value, meaning) = _flag(name), _READER_HELP[keyword.name]
        if keyword.annotation is bool:
            add(flag, action="store_true", help=meaning)
        else:
            kind = _chance if name == "prevalence" else get_args(keyword.annotation)[0]
            add(flag, type=kind, default=keyword.default, metavar=value, help=meaning)


def _read(reader: Callable[..., Any], args: argparse.Namespace, *of: Any, prefix: str = "") -> Any:
    """Call a reader with its flags. Its errors then spell each option as this command does."""

    def flag(option: re.Match[str]) -> str:
        return f"--{prefix.replace('_', '-') * (option[1] in _IN_EVERY_READER)}{option[2]}"

    options = {k.name: getattr(args, name) for name, k in _keywords(reader, prefix).items()}
    try:
        return reader(*of, **options)
    except ValueError as error:
        raise ValueError(re.sub(r"(\w+)=\S* \(--([^)]+)\)", flag, str(error))) from None


def _check_outputs(
    inputs: list[str | None], outputs: list[str | None], force: bool, plan: str = ""
) -> None:
    """Refuse an output that cannot be written, or whose writing would lose something.

    Even by force, only the output `plan` may replace a plan.
    """
    taken = [Path(name) for name in inputs if name]
    for path in (Path(name) for name in outputs if name is not None):
        folder = path.resolve().parent
        if path.suffix.lower() not in (".csv", ".xlsx") or path.is_dir():
            raise ValueError(f"{path}: an output must be a file whose name ends in .csv or .xlsx")
        if any(_same_file(path, other) for other in taken):
            raise ValueError(f"{path} is also an input or another output. Choose another name")
        if path.is_file() and path != Path(plan) and _is_plan(path):
            raise ValueError(f"{path} already exists and holds a plan. Choose another name")
        if path.exists() and not force:
            raise ValueError(f"{path} already exists. Choose another name, or give --force")
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise ValueError(f"{path}: its folder does not exist or cannot be written to")
        taken.append(path)


def _is_plan(path: Path) -> bool:
    with suppress(ValueError, OSError):
        return files.read_design(path).priors is not None  # other tools' designs have none
    return False


def _same_file(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.samefile(b)
    return str(a.resolve()).casefold() == str(b.resolve()).casefold()  # some disks ignore case


def _argument(
    convert: Callable[[str], float], test: Callable[[float], bool], expected: str
) -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError):
            if test(value := convert(text.replace("%", "e-2"))):
                return value
        raise argparse.ArgumentTypeError(f"expected {expected}, got {text!r}")

    return parse


_count = _argument(int, lambda n: n >= 1, "a whole number, 1 or more")
_chance = _argument(float, lambda x: 0 <= x <= 1, "a probability such as 0.05 or 5%")
_volume = _argument(float, lambda x: 0 < x < float("inf"), "a number above 0")


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _tell(message: str) -> None:
    print(f"gtkit: {message}", file=sys.stderr)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError | TypeError | OSError):
        return re.sub(r"\bmax_(pool_size|splits)\b", lambda m: _flag(m[0]), str(error))
    return f"{type(error).__name__}: {error}"
