/* The formula of filter/survey/line_shape.h, with a bin in each lane. */
#include "filter/survey/line_shape.h"

#include "dsp/simd/complex_vector.h"

struct laplace_transform {
    vector real;                 /* Re F(s) */
    struct complex_vector slope; /* F'(s) */
};

/* With F = Q (first - tail), where tail = (2 a^4 / 3) (1 - e^-s) Q. */
KERNEL_INLINE struct laplace_transform hann_transform(double rate, vector angle, double complex end)
{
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
