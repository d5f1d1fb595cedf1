/* The formula of filter/survey/line_shape.h, with a bin in each lane. */
#include "filter/survey/line_shape.h"

#include "dsp/simd/complex_vector.h"

static const double BROAD = 50; /* a rate above which the series below is right to 2e-4 */

struct laplace_transform {
    vector real;                 /* Re F(s) */
    struct complex_vector slope; /* F'(s) */
};

/* With r = 1 / s, F = r - a^2 r^3 / 3 + a^4 r^5 / 3, but for the window's side lobes. */
KERNEL_INLINE struct laplace_transform broad_transform(double rate, vector angle)
{
    const double a2 = 4 * M_PI * M_PI;
    const struct complex_vector r = reciprocal((struct complex_vector){vector_fill(rate), angle}),
                                r2 = times(r, r), r4 = times(r2, r2), one = {vector_fill(1), {}};
    return (struct laplace_transform){
        times(r, combination(1, one, a2 / 3, combination(-1, r2, a2, r4))).real,
        times(r2, combination(-1, one, a2, combination(1, r2, -5 * a2 / 3, r4)))};
}

/* With F = Q (first - tail), where tail = (2 a^4 / 3) (1 - e^-s) Q. */
KERNEL_INLINE struct laplace_transform hann_transform(double rate, vector angle, double complex end)
{
    if (rate > BROAD)
        return broad_transform(rate, angle);
    const double a2 = 4 * M_PI * M_PI, factor = 2 * a2 * a2 / 3;
    const struct complex_vector s = {vector_fill(rate), angle}, s2 = times(s, s),
                                one = {vector_fill(1), {}},
                                exponential = {vector_fill(creal(end)), vector_fill(cimag(end))};
    const struct complex_vector q = reciprocal(times(s, combination(1, s2, a2, one))),
                                first = combination(1, s2, 2 * a2 / 3, one),
                                tail = times(combination(factor, one, -factor, exponential), q);
    /* Q' = -Q^2 (3 s^2 + a^2) */
    const struct complex_vector by_q =
        times(combination(1, first, -2, tail), combination(3, s2, a2, one));
    return (struct laplace_transform){
        times(q, combination(1, first, -1, tail)).real,
        times(q, combination(2, s, -1, times(q, combination(1, by_q, factor, exponential))))};
}

static void densities(const struct line_shape *line, const double bins[BIN_BATCH],
                      struct line_densities *out)
{
    const double d = line->damping, b = line->bandwidth, scale = 2 / (b - d);
    UNROLLED for (int first = 0; first < BIN_BATCH; first += LANES)
    {
        const vector angle = 2 * M_PI * (vector_load(bins + first) - line->centre);
        const struct laplace_transform own = hann_transform(d, angle, line->ends[0]),
                                       other = hann_transform(b, angle, line->ends[1]);
        const vector value = scale * (b * own.real - d * other.real);
        vector_store(out->value + first, vector_max(value, vector_fill(0)));
        vector_store(out->by_centre + first,
                     scale * 2 * M_PI * (b * own.slope.imaginary - d * other.slope.imaginary));
        vector_store(out->by_damping + first,
                     scale * (b * own.slope.real - other.real + value / 2));
        vector_store(out->by_bandwidth + first,
                     scale * (own.real - d * other.slope.real - value / 2));
    }
}

KERNELS_DEFINE(line_shape_kernels) = {.densities = densities};
