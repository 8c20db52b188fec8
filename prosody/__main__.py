"""`python -m prosody` is the `prosody` command."""

import sys

from prosody.cli import main

if __name__ == "__main__":
    sys.exit(main())
