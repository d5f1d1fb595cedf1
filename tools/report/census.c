#include "tools/report/census.h"

#include "filter/posterior.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

unsigned census_state(enum trace trace, enum state_part part)
{
    return (trace == TRACE_CORRECTED) * STATE_PARTS + part;
}

unsigned census_pressure(const struct census *census, enum trace trace, unsigned microphone)
{
    return 2 * STATE_PARTS + trace * census->geometry.microphones + microphone;
}

bool census_init(struct census *census, const struct twin_config *config)
{
    *census = (struct census){.rate = config->rate, .stride = 1};
    geometry_init(&census->geometry, config);
    random_seed(&census->random, 0, 0);
    census->columns = census_pressure(census, TRACES, 0);
    census->values = calloc(CENSUS_SIZE, census->columns * sizeof(float));
    return census->values;
}

void census_release(struct census *census)
{
    free(census->values);
}

/* The state of the mode that fits the microphones best. At order 0 it is the first one's. */
static void fit_state(const struct geometry *geometry, const double *pressure,
                      const double *quadrature, float *parts)
{
    double state[STATES] = {pressure[0], -quadrature[0]};
    if (geometry->order > 0) {
        double cc = 0, cs = 0, ss = 0, along[STATES] = {0};
        for (unsigned index = 0; index < geometry->microphones; index++) {
            double cosine = geometry->cosine[index], sine = geometry->sine[index];
            if (isnan(pressure[index] + quadrature[index]))
                continue;
            cc += cosine * cosine, cs += cosine * sine, ss += sine * sine;
            along[A_REAL] += cosine * pressure[index];
            along[A_IMAGINARY] -= cosine * quadrature[index];
            along[B_REAL] += sine * pressure[index];
            along[B_IMAGINARY] -= sine * quadrature[index];
        }
        double determinant = cc * ss - cs * cs > 1e-9 ? cc * ss - cs * cs : NAN;
        for (int part = 0; part < 2; part++) {
            double a = along[A_REAL + part], b = along[B_REAL + part];
            state[A_REAL + part] = (ss * a - cs * b) / determinant;
            state[B_REAL + part] = (cc * b - cs * a) / determinant;
        }
    }
    struct estimate estimate;
    quaternion_of(state, &estimate);
    bool known = isfinite(estimate.amplitude);
    parts[STATE_AMPLITUDE] = (float)estimate.amplitude;
    parts[STATE_ORIENTATION] = known ? (float)estimate.orientation : NAN;
    parts[STATE_NATURE] = known ? (float)estimate.nature : NAN;
}

static void add_row(struct census *census, const struct instant *instant)
{
    size_t columns = census->columns;
    if (census->count == CENSUS_SIZE) {
        census->count /= 2;
        census->stride *= 2;
        for (size_t row = 1; row < census->count; row++)
            memcpy(census->values + row * columns, census->values + 2 * row * columns,
                   columns * sizeof(float));
    }
    float *row = census->values + census->count++ * columns;
    for (int trace = 0; trace < TRACES; trace++)
        for (unsigned index = 0; index < census->geometry.microphones; index++)
            row[census_pressure(census, trace, index)] = (float)instant->pressure[trace][index];
    fit_state(&census->geometry, instant->pressure[TRACE_REFERENCE], instant->reference_quadrature,
              row + census_state(TRACE_REFERENCE, 0));
    fit_state(&census->geometry, instant->pressure[TRACE_CORRECTED], instant->corrected_quadrature,
              row + census_state(TRACE_CORRECTED, 0));
}

void census_take(struct census *census, const struct stretch *stretch, uint64_t begin, uint64_t end)
{
    if (census->next < begin)
        census->next = begin;
    while (census->next < end) {
        struct instant instant;
        waveform_at(stretch, census->rate, census->next, &instant);
        if (!isnan(instant.pressure[TRACE_CORRECTED][0]))
            add_row(census, &instant);
        /* An even stride could catch every cycle at the same phase. */
        census->next += 1 + random_bits(&census->random) % (2 * census->stride - 1);
    }
}
