/* The sums over prime powers in the explicit formula, for PRIME_SUM_ROWS twists side by side; see ranks/explicit_formula.py.

   By Euler's criterion, (D/p)^j = D^(j (p - 1) / 2) modulo an odd p. The residues are doubles of size at most p/2 + 1.
   As p < 2^27, their products are exact, with or without fused multiplication. */

enum { PRIME_SUM_VECTORS = PRIME_SUM_ROWS / 4, LOW_BITS = 26 };

/* x becomes its residue modulo p, for an integer |x| < 2^53 - p. Adding 1.5 * 2^52 rounds the quotient. */
#define centre(x, p, inverse) ((x) -= (((x) * (inverse) + 0x1.8p52) - 0x1.8p52) * (p))

static void prime_sums(const prime_powers *terms, const i64 *D, double *sums, stop_flag stop)
{
    reals high[PRIME_SUM_VECTORS], low[PRIME_SUM_VECTORS], totals[2][PRIME_SUM_VECTORS] = {{{0}}};
    for (int row = 0; row < PRIME_SUM_ROWS; row++) {
        high[row / 4][row % 4] = (double)(D[row] / (1 << LOW_BITS));
        low[row / 4][row % 4] = (double)(D[row] % (1 << LOW_BITS));
    }
    for (i64 n = 0; n < terms->count && !*stop; n++) {
        const i64 exponent = terms->exponents[n];
        const double p = (double)terms->primes[n], inverse = 1 / p;
        reals base[PRIME_SUM_VECTORS], power[PRIME_SUM_VECTORS];
        for (int i = 0; i < PRIME_SUM_VECTORS; i++) {
            base[i] = high[i];
            centre(base[i], p, inverse);
            base[i] = base[i] * (double)(1 << LOW_BITS) + low[i];
            power[i] = centre(base[i], p, inverse);
        }
        for (int bit = 62 - __builtin_clzll(exponent); bit >= 0; bit--) {
            for (int i = 0; i < PRIME_SUM_VECTORS; i++) power[i] *= power[i], centre(power[i], p, inverse);
            if (exponent >> bit & 1)
                for (int i = 0; i < PRIME_SUM_VECTORS; i++) power[i] *= base[i], centre(power[i], p, inverse);
        }
        for (int i = 0; i < PRIME_SUM_VECTORS; i++)
            for (int j = 0; j < 2; j++) totals[j][i] += power[i] * terms->weights[2 * n + j];
    }
    for (int row = 0; row < PRIME_SUM_ROWS; row++)
        for (int j = 0; j < 2; j++) sums[2 * row + j] = totals[j][row / 4][row % 4];
}
