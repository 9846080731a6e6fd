"""The `gtkit` command.

Each subcommand is an `_add_…` function, listed in `_parser`, that declares its arguments and
names the function that runs it. That function reports a fault by raising it.
"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gtkit.experiments import FAMILIES, grid

__all__ = ["main"]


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
    # Subcommands, one a line.
    _add_reproduce(commands)
    return parser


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


def _tell(message: str) -> None:
    print(f"gtkit: {message}", file=sys.stderr)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"
