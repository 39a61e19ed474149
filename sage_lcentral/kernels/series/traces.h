/* The coefficients a_n of an elliptic curve, for the exponential series. */
#include "common.h"

enum { UNDECIDED = INT32_MAX };

i64 frobenius_trace(const i64 *cubic, i64 limbs, i64 p);
void extend_multiplicatively(const i64 *primes, const i64 *traces, const i64 *norms, i64 count, i64 *a, i64 length);
