#include "filter/tracker/carrier_line.h"

#include "dsp/arithmetic.h"

static const double HALF_WIDTH = 25; /* rad/s: holds a line that wanders by a few Hz */

void carrier_line_update(struct carrier_line *line, const struct posterior *posterior,
                         const struct amplitude_statistics *whole, double elapsed)
{
    double gain = lesser(HALF_WIDTH * elapsed, 1), angle = posterior->mean[OMEGA] * elapsed;
    double complex kept = (1 - gain) * CMPLX(cos(angle), sin(angle));
    struct posterior filtered = {0};
    for (size_t part = 0; part < 2; part++) {
        line->state[part] = kept * line->state[part] + gain * complex_at(posterior->mean, part);
        filtered.mean[2 * part] = creal(line->state[part]);
        filtered.mean[2 * part + 1] = cimag(line->state[part]);
    }

    /* Of a mode with the damping G / 2 A^2, it keeps this share of both the power and the width. */
    double power = square(whole->mean) + whole->variance;
    double share =
        power > 0 ? HALF_WIDTH / (HALF_WIDTH + whole->components * posterior->forcing / (2 * power))
                  : 0;
    filtered.forcing = posterior->forcing * square(share);
    amplitude_statistics_update(&line->amplitude, &filtered, whole->components, elapsed);
}
