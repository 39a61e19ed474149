"""The global names of the doctests, on a full Sage and on passagemath: ``sage -t --environment=sage_lcentral._doctests``."""

# ruff: noqa: F401, F403

try:
    from sage.all__sagemath_schemes import *
except ImportError:
    from sage.all import *
from sage.misc.temporary_file import tmp_dir, tmp_filename
from sage.repl.all import *
