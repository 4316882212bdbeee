"""`python -m cpalign` is the `cpalign` command."""

import sys

from cpalign.cli import main

sys.exit(main())
