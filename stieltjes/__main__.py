"""`python -m stieltjes` is the `stieltjes` command."""

import sys

from .cli import main

sys.exit(main())
