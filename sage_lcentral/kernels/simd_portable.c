#include "simd.h"

#include "simd_bodies.inc"

const simd_kernels portable_kernels = SIMD_KERNELS;
