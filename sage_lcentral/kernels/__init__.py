"""Cython and C on plain buffers, and the threads that run them. Nothing here knows Sage or PARI."""

from importlib import import_module
from typing import Any

native: Any = import_module("sage_lcentral.kernels.native")
