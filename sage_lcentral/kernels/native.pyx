# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""
The compiled kernels, on plain buffers and with the GIL released.

The C sources state their preconditions. Those on discriminants and exponents, which come from users, are checked
here; the callers establish the others, on arrays that they build themselves. ``stop`` is
:func:`~sage_lcentral.kernels.threads.stop_flag`.
"""

from libc.errno cimport EINTR, errno
from libc.math cimport sqrt
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from posix.unistd cimport _exit, read

import numpy as np

cdef extern from "common.h" nogil:
    ctypedef long long i64
    ctypedef unsigned long long u64
    ctypedef const int32_t *stop_flag
    ctypedef struct divisor:
        u64 m
    divisor divisor_of(u64)
    u64 remainder_by(u64, divisor)
    i64 centred(i64, i64)

# The entries of a binary series, and the totals of their products: 16 and 32 bits, or 32 and 64.
ctypedef fused entry:
    int16_t
    int32_t

ctypedef fused total:
    int32_t
    i64

ctypedef fused any_entry:
    uint8_t
    int16_t
    int32_t


cdef i64 allocated(i64 status) except -1:
    if status < 0:
        raise MemoryError("a kernel could not allocate its work space")
    return status


cdef int require(bint condition, str message) except -1:
    if not condition:
        raise ValueError(f"a kernel refuses its arguments: {message}")
    return 0


cdef inline bint is_discriminant(i64 D) noexcept nogil:
    # Fundamental, as far as the prime 2 can tell.
    return D & 3 == 1 or D & 11 == 8


def exit_when_closed(int descriptor):
    """Wait for the end of a pipe, and then end the process at once, whatever its other threads are doing."""
    cdef char byte
    cdef ssize_t count = 1
    with nogil:
        while count > 0 or (count < 0 and errno == EINTR):
            count = read(descriptor, &byte, 1)
        _exit(1)


include "signals/held.pxi"
include "signals/patient.pxi"
include "simd/simd.pxi"
include "products/products.pxi"
include "lattices/lattices.pxi"
include "series/series.pxi"
include "series/traces.pxi"
include "zeros/zeros.pxi"
include "arrays/columns.pxi"
include "discriminants/discriminants.pxi"
include "symbols/projective_line.pxi"
include "symbols/cycles.pxi"
include "characters/characters.pxi"
include "binary_forms/definite_forms.pxi"
include "heegner/heegner.pxi"
include "selmer/selmer.pxi"
include "ideals/ideals.pxi"
include "arrays/sparse.pxi"
include "arrays/modular.pxi"
