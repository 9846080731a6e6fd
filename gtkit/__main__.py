"""`python -m gtkit` is the `gtkit` command."""

import sys

from gtkit.cli import main

if __name__ == "__main__":
    sys.exit(main())
