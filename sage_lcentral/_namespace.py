"""The global names of a Sage session, for doctests and notebooks on passagemath, which has no ``sage.all``."""

# ruff: noqa: F401, F403

try:
    from sage.all__sagemath_schemes import *
except ImportError:
    from sage.all import *
from sage.misc.temporary_file import tmp_dir, tmp_filename
from sage.repl.all import *
