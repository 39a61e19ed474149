"""Use an installed copy as a script would. An argument names the folder that it must come from."""

import sys
import tempfile

import sage_lcentral
from sage_lcentral import central_values, load_table

assert sage_lcentral.__file__.startswith("".join(sys.argv[1:])), sage_lcentral.__file__
with tempfile.TemporaryDirectory() as folder:
    central_values("11a1", -(10**6), -1, even_only=True, out=folder)
    table = load_table(folder)
    m = table.m[table.D % 11 != 0]
    assert (len(m), m.sum(), m @ m) == (139325, -387, 39328653)
    print(table.verification)
