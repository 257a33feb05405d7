"""`python -m sdewidgets`, which is the `sdewidgets` command."""

import sys

from sdewidgets.cli import main

if __name__ == "__main__":
    sys.exit(main())
