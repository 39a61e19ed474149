"""``sage -python -m sage_lcentral`` is the ``lcentral`` command."""

import sys

from .cli import main

sys.exit(main())
