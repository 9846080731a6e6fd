"""The `gtkit` command.

Each subcommand is an `_add_…` function, listed in `_parser`, that declares its arguments and
names the function that runs it. That function reports a fault by raising it.
"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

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
    return parser


def _tell(message: str) -> None:
    print(f"gtkit: {message}", file=sys.stderr)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"
