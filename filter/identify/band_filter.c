#include "filter/identify/band_filter.h"

#include <stdlib.h>

static const double KAISER_BETA = 8.6;

typedef float tap_group __attribute__((vector_size(32), aligned(4), may_alias));
enum {
    GROUP = sizeof(tap_group) / sizeof(float),
    TAPS_PER_OUTPUT = 12, /* of the flat filter */
};

/* Zeros follow, up to a whole number of groups. */
static bool allocate(struct band_filter *filter, size_t taps)
{
    filter->length = (taps + GROUP - 1) / GROUP * GROUP;
    filter->real = calloc(2 * filter->length, sizeof(float));
    filter->imaginary = filter->real ? filter->real + filter->length : NULL;
    return filter->real;
}

static void set_tap(struct band_filter *filter, size_t tap, double complex value)
{
    filter->real[tap] = (float)creal(value);
    filter->imaginary[tap] = (float)cimag(value);
}

static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= square(x / (2 * k));
        sum += term;
    }
    return sum;
}

bool band_filter_flat(struct band_filter *filter, size_t decimation, double turn)
{
    if (!allocate(filter, TAPS_PER_OUTPUT * decimation))
        return false;
    const double length = (double)filter->length, scale = 2 / bessel_i0(KAISER_BETA);
    filter->middle = (length - 1) / 2;
    for (size_t tap = 0; tap < filter->length; tap++) {
        double offset = (double)tap - filter->middle;
        double window = bessel_i0(KAISER_BETA * sqrt(1 - square(2 * offset / length)));
        double low_pass = sin(M_PI * offset / (double)decimation) / (M_PI * offset);
        set_tap(filter, tap, scale * low_pass * window * cexp(-I * turn * (double)tap));
    }
    return true;
}

bool band_filter_triangle(struct band_filter *filter, size_t decimation, double turn)
{
    if (!allocate(filter, 2 * decimation - 1))
        return false;
    const double width = (double)decimation;
    filter->middle = width - 1;
    double complex at_zero =
        square(sin(turn * width / 2) / (width * sin(turn / 2))) * cexp(-I * turn * filter->middle);
    for (size_t tap = 0; tap < 2 * decimation - 1; tap++) {
        double weight = 2 * (width - fabs((double)tap - filter->middle)) / square(width);
        set_tap(filter, tap, weight * (cexp(-I * turn * (double)tap) - at_zero));
    }
    return true;
}

static double complex filter_at(const struct band_filter *filter, const float *samples)
{
    tap_group real = {}, imaginary = {};
    for (size_t tap = 0; tap < filter->length; tap += GROUP) {
        tap_group group = *(const tap_group *)(samples + tap);
        real += group * *(const tap_group *)(filter->real + tap);
        imaginary += group * *(const tap_group *)(filter->imaginary + tap);
    }
    double complex sum = 0;
    for (int lane = 0; lane < GROUP; lane++)
        sum += CMPLX(real[lane], imaginary[lane]);
    return sum;
}

void band_filter_hear(const struct band_filter *filter, const struct whole_record *record,
                      size_t offset, double complex heard[MAX_MICROPHONES])
{
    for (unsigned live = 0; live < record->live_count; live++)
        heard[live] = filter_at(filter, record->samples[record->live[live]] + offset);
}

void band_filter_project(const struct band_filter *filter, const struct whole_record *record,
                         const struct surveyed_peak *peak, size_t offset,
                         double complex z[COMPONENTS])
{
    double complex heard[MAX_MICROPHONES];
    band_filter_hear(filter, record, offset, heard);
    z[0] = z[1] = 0;
    for (unsigned live = 0; live < record->live_count; live++) {
        z[0] += peak->projection[0][live] * heard[live];
        z[1] += peak->projection[1][live] * heard[live];
    }
}
