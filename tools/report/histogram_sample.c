#include "tools/report/histogram_sample.h"

#include "filter/model/quaternion.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

unsigned histogram_state_column(enum trace trace, enum state_part part)
{
    return (trace == TRACE_CORRECTED) * STATE_PARTS + part;
}

unsigned histogram_pressure_column(const struct histogram_sample *sample, enum trace trace,
                                   unsigned microphone)
{
    return 2 * STATE_PARTS + trace * sample->geometry.microphones + microphone;
}

void histogram_sample_set_geometry(struct histogram_sample *sample,
                                   const struct twin_config *config)
{
    geometry_init(&sample->geometry, config, config->order);
}

bool histogram_sample_init(struct histogram_sample *sample, const struct twin_config *config)
{
    *sample = (struct histogram_sample){.rate = config->rate, .stride = 1};
    histogram_sample_set_geometry(sample, config);
    random_seed(&sample->random, 0, 0);
    sample->columns = histogram_pressure_column(sample, TRACES, 0);
    sample->values = calloc(HISTOGRAM_SAMPLE_SIZE, sample->columns * sizeof(float));
    return sample->values;
}

void histogram_sample_release(struct histogram_sample *sample)
{
    free(sample->values);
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

static void add_row(struct histogram_sample *sample, const struct instant *instant)
{
    size_t columns = sample->columns;
    if (sample->count == HISTOGRAM_SAMPLE_SIZE) {
        sample->count /= 2;
        sample->stride *= 2;
        for (size_t row = 1; row < sample->count; row++)
            memcpy(sample->values + row * columns, sample->values + 2 * row * columns,
                   columns * sizeof(float));
    }
    float *row = sample->values + sample->count++ * columns;
    for (int trace = 0; trace < TRACES; trace++)
        for (unsigned index = 0; index < sample->geometry.microphones; index++)
            row[histogram_pressure_column(sample, trace, index)] =
                (float)instant->pressure[trace][index];
    fit_state(&sample->geometry, instant->pressure[TRACE_REFERENCE], instant->reference_quadrature,
              row + histogram_state_column(TRACE_REFERENCE, 0));
    fit_state(&sample->geometry, instant->pressure[TRACE_CORRECTED], instant->corrected_quadrature,
              row + histogram_state_column(TRACE_CORRECTED, 0));
}

void histogram_sample_add(struct histogram_sample *sample, const struct replay_segment *segment,
                          uint64_t begin, uint64_t end)
{
    if (sample->next < begin)
        sample->next = begin;
    while (sample->next < end) {
        struct instant instant;
        waveform_at(segment, sample->rate, sample->next, &instant);
        if (!isnan(instant.pressure[TRACE_CORRECTED][0]))
            add_row(sample, &instant);
        /* An even stride could catch every cycle at the same phase. */
        sample->next += 1 + random_bits(&sample->random) % (2 * sample->stride - 1);
    }
}
