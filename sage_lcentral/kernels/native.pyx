# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""
The compiled kernels, on plain buffers and with the GIL released.

These are raw: their callers establish the preconditions that the C sources state. ``stop`` is the
flag of :class:`~sage_lcentral.kernels.workers.Workers`.
"""

from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint32_t

import numpy as np

cdef extern from "common.h" nogil:
    ctypedef long long i64
    ctypedef unsigned long long u64
    ctypedef const int32_t *stop_flag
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


include "theta.pxi"
include "columns.pxi"
include "sieve.pxi"
include "binary_forms.pxi"
include "ideals.pxi"
