#include "simd.h"

#include "exponential.inc"
#include "fft.inc"
#include "shift_add.inc"

const simd_kernels portable_kernels = {shift_add, fft_forward, fft_product, exponential_sums};
