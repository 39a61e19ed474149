/* A point is a reduced form [a, b, c], with the line modulo N on which it vanishes that belongs to the root r.

   At a prime power q of N, a primitive vector v may lie on that line, or generate the quotient by it, or neither.
   If it does one of the two at every q, let Q be the product of those where it generates. Then the involution W_Q
   carries the point to one with A = Q form(v). At a squarefree level v = (1, 0) always serves, so that A <= N a. */

#include "heegner.h"
#include "definite_forms.h"
#include "genus.h"
#include "roots.h"

static const double HIGH_ENOUGH = 0.15; /* over N */

typedef struct {
    i64 x, y;
} vector;

typedef struct {
    const modular_curve *X;
    genus_character chi;
    i64 discriminant, r, count, left_out;
    double largest_A; /* of a point that is high enough */
    int fricke_sign;
    u64 idempotents[MAX_LEVEL_PRIMES]; /* 1 modulo one prime power of N, and 0 modulo the others */
    heegner_point batch[POINTS_PER_BATCH];
    point_visitor *visit;
    void *context;
} point_search;

static inline i64 modulo(i64 x, divisor q)
{
    const i64 rest = (i64)remainder_by((u64)abs64(x), q);
    return x < 0 && rest ? (i64)q.m - rest : rest;
}

/* A generator of the line, modulo one prime power. */
static inline vector line_of(const line_factor *f, binary_form F, i64 r)
{
    const vector v = {modulo((F.b + r) / 2, f->q), modulo(-F.a, f->q)};
    return f->inverse[v.x] || f->inverse[v.y] ? v : (vector){modulo(F.c, f->q), modulo((r - F.b) / 2, f->q)};
}

/* A linear form whose kernel is the line. */
static inline i64 across(const line_factor *f, vector line, vector v)
{
    return modulo(line.y * modulo(v.x, f->q) - line.x * modulo(v.y, f->q), f->q);
}

/* Move the point by v = (1, 0), if that vector serves. Its weight is not yet touched; the sign is returned, or 0. */
static inline int move_up(const point_search *search, binary_form F, heegner_point *point)
{
    const projective_line *P = search->X->line;
    const u64 a = remainder_by((u64)F.a, P->N);
    /* (k, 1) lies on the line modulo Q. One product finds k at all the primes that do not divide a. */
    u64 Q = P->N.m, k = from_fraction((u64)modulo(-(F.b + search->r) / 2, P->N) * P->reciprocal[a], P->N.m);
    int sign = search->fricke_sign;
    for (unsigned rest = P->others[a]; rest; rest &= rest - 1) {
        const int i = __builtin_ctz(rest);
        const line_factor *f = P->factors + i;
        const vector line = line_of(f, F, search->r);
        if (line.y == 0) Q = (uint32_t)Q / (uint32_t)f->q.m, sign *= search->X->signs[i];
        else if (!f->inverse[line.y]) return 0;
        else k += remainder_by((u64)(line.x * f->inverse[line.y]), f->q) * search->idempotents[i];
    }
    point->A = F.a * (i64)Q, point->B = F.b + 2 * F.a * (i64)((uint32_t)remainder_by(k, P->N) % (uint32_t)Q);
    return sign;
}

/* ---- Where (1, 0) does not serve, or leaves the point below the floor ---- */

static inline vector combination(i64 i, vector s, i64 j, vector t)
{
    return (vector){i * s.x + j * t.x, i * s.y + j * t.y};
}

/* The same form, in a basis that starts with the primitive v. */
static binary_form starting_with(binary_form F, vector v, i64 discriminant)
{
    i64 u, w;
    xgcd(abs64(v.x), abs64(v.y), &w, &u);
    w *= v.x < 0 ? -1 : 1, u *= v.y < 0 ? 1 : -1;
    const i128 first = (i128)2 * F.a * v.x + (i128)F.b * v.y, second = (i128)F.b * v.x + (i128)2 * F.c * v.y;
    const i64 a = (i64)((first * v.x + second * v.y) / 2), b = (i64)((first * u + second * w) % (2 * a));
    return (binary_form){a, b, (i64)(((i128)b * b - discriminant) / (4 * a))};
}

/* A form in the plane, with the line at each prime power. */
typedef struct {
    const projective_line *P;
    double shift, height; /* its root is -shift + i height */
    vector lines[MAX_LEVEL_PRIMES];
} marked_form;

/* The form's bilinear form, roughly, and over a. */
static inline double pairing(const marked_form *M, vector v, vector w)
{
    return (v.x + M->shift * v.y) * (w.x + M->shift * w.y) + M->height * M->height * v.y * w.y;
}

/* A primitive vector, the height to which it would move the point (0 if it does not serve), and that of the point in
   the cusp v, in widths of the cusp. */
typedef struct {
    vector v;
    double moved, in_cusp;
    unsigned wide; /* the primes of that width, as bits */
} candidate;

/* Only primes of N may divide v. */
static inline candidate surveyed(const marked_form *M, vector v)
{
    double Q = 1, width = 1;
    unsigned wide = 0;
    for (const line_factor *f = M->P->factors; f < M->P->factors + M->P->count; f++)
        while (!f->inverse[modulo(v.x, f->q)] && !f->inverse[modulo(v.y, f->q)]) v.x /= (i64)f->p, v.y /= (i64)f->p;
    for (i64 i = 0; i < M->P->count; i++) {
        const line_factor *f = M->P->factors + i;
        i64 q = (i64)f->q.m, common = 1, rest = across(f, M->lines[i], v);
        if (!rest) continue;
        while (!f->inverse[rest]) rest /= (i64)f->p, common *= (i64)f->p;
        Q *= common == 1 ? q : INFINITY;
        if (common * common < q) width *= (double)q / (double)(common * common), wide |= 1u << i;
    }
    const double height = M->height / pairing(M, v, v);
    return (candidate){v, height / Q, height / width, wide};
}

/* A reduced basis of the vectors that lie on the line at some of the prime powers. */
static inline void reduced_lattice(const marked_form *M, unsigned on_line, vector *first, vector *second)
{
    vector s = {1, 0}, t = {0, 1};
    for (; on_line; on_line &= on_line - 1) {
        const line_factor *f = M->P->factors + __builtin_ctz(on_line);
        const vector line = M->lines[__builtin_ctz(on_line)], other = s;
        if (!f->inverse[across(f, line, s)]) s = t, t = other;
        t = combination(1, t, -modulo(across(f, line, t) * f->inverse[across(f, line, s)], f->q), s);
        s = combination((i64)f->q.m, s, 0, t);
    }
    for (double norm = pairing(M, s, s);; norm = pairing(M, s, s)) {
        const vector rest = combination(1, t, -llround(pairing(M, s, t) / norm), s);
        *first = s, *second = rest;
        if (pairing(M, rest, rest) >= norm) return;
        t = s, s = rest;
    }
}

/* Rewrite the form from a short vector that serves; or return 0 if the point lies above the ceiling.
   Each Q has a lattice of candidates. The roundest is tried first, and the others if that leaves the point low. */
static int change_vector(const point_search *search, binary_form *F)
{
    const projective_line *P = search->X->line;
    marked_form M = {P, F->b / (2.0 * F->a), sqrt((double)-search->discriminant) / (2.0 * F->a), {{0, 0}}};
    for (i64 i = 0; i < P->count; i++) M.lines[i] = line_of(P->factors + i, *F, search->r);
    candidate best = surveyed(&M, (vector){1, 0}), other;
    const unsigned roundest = best.wide;
    const double high_enough = fmax(HIGH_ENOUGH / (double)P->N.m, search->X->floor);
    if (best.in_cusp > search->X->ceiling) return 0;
    for (unsigned change = 0; change < 1u << P->count && best.moved < high_enough; change++) {
        vector s, t;
        reduced_lattice(&M, roundest ^ change, &s, &t);
        other = surveyed(&M, s);
        if (other.in_cusp > search->X->ceiling) return 0;
        for (i64 i = 0; !other.moved; i = (i <= 0) - i) other = surveyed(&M, combination(i, s, 1, t));
        if (other.moved > best.moved) best = other;
    }
    *F = starting_with(*F, best.v, search->discriminant);
    return 1;
}

/* ---- All reduced forms ---- */

static inline i64 character(const genus_character *chi, binary_form F)
{
    i64 value = 1;
    for (int i = 0; i < chi->count; i++) {
        const int at_a = chi->tables[i][remainder_by((u64)F.a, chi->moduli[i])];
        value *= at_a ? at_a : chi->tables[i][remainder_by((u64)F.c, chi->moduli[i])];
    }
    return value;
}

/* Try the short vectors, and then search for one. Returns the sign of the involution, or 0 if the point is left out. */
static inline int place_point(const point_search *search, binary_form F, heegner_point *point)
{
    const i64 b = abs64(F.b);
    const binary_form starts[3] = {F, {F.c, -F.b, F.a}, {F.a - b + F.c, F.b < 0 ? F.b + 2 * F.c : F.b - 2 * F.c, F.c}};
    for (int i = 0; i < 3 && (double)starts[i].a <= search->largest_A; i++) {
        const int sign = move_up(search, starts[i], point);
        if (sign && (double)point->A <= search->largest_A) return sign;
    }
    return change_vector(search, &F) ? move_up(search, F, point) : 0;
}

static void visit_forms(void *context, u64 modulus, const uint32_t *t, i64 count)
{
    point_search *search = context;
    for (i64 i = 0; i < count; i++) {
        const binary_form F = definite_form(search->discriminant, (i64)modulus, t[i]);
        if (!is_reduced(F)) continue;
        heegner_point *point = search->batch + search->count;
        const i64 weight = character(&search->chi, F);
        if (!weight) continue;
        if (!(point->weight = weight * place_point(search, F, point))) search->left_out++;
        else if (++search->count == POINTS_PER_BATCH) search->visit(search->context, search->batch, POINTS_PER_BATCH);
        search->count %= POINTS_PER_BATCH;
    }
}

i64 for_each_heegner_point(const modular_curve *X, i64 D, i64 l, i64 r, i64 part, i64 parts, point_visitor *visit,
                           void *context, stop_flag stop)
{
    point_search search = {.X = X, .discriminant = D * l, .r = r, .visit = visit, .context = context};
    const i64 N = (i64)X->line->N.m;
    search.largest_A = sqrt((double)(-D * l)) / (2 * fmax(HIGH_ENOUGH / (double)N, X->floor)), search.fricke_sign = 1;
    for (i64 i = 0; i < X->line->count; i++) {
        const i64 q = (i64)X->line->factors[i].q.m;
        search.idempotents[i] = (u64)(N / q * inverse_mod(N / q, q)), search.fricke_sign *= X->signs[i];
    }
    i64 status = build_character(&search.chi, l);
    if (!status) status = for_each_root(D * l, D * l & 1, isqrt(-D * l / 3), part, parts, visit_forms, &search, stop);
    visit(context, search.batch, search.count);
    free_character(&search.chi);
    return status ? status : search.left_out;
}
