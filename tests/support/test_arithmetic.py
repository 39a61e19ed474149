"""The Chinese remainder theorem on arrays."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sage_lcentral.support.arithmetic import from_residues, primes_covering


@given(st.lists(st.integers(-(2**200), 2**200) | st.integers(-9, 9), min_size=1), st.sampled_from([2**9, 2**11, 2**31]))
def test_integers_come_back_from_their_residues(numbers, ceiling):
    x, primes = np.array(numbers, object), primes_covering(2**200, ceiling)
    assert from_residues(lambda q: (x % q).astype(np.int64), primes).tolist() == numbers
