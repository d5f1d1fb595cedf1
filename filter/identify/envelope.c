#include "filter/identify/envelope.h"

#include "filter/identify/band_filter.h"

#include <assert.h>
#include <kissfft/kiss_fft.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHAPE_TERMS = STOKES + 1
};

static const double WIDE_OVERSAMPLING = 4;   /* over the reach, so that the filter is flat there */
static const double NARROW_OVERSAMPLING = 3; /* so that little of |z|^2 is aliased either */
static const double RIDGE = 1e-6;            /* for a shape that never changes */
static const double TAPERED = 0.03;          /* of a record, at each end: costs 3 % in variance */
static const double SETTLING = 2; /* periods of the width, at each end of a filtered series */

/* Turns the series from `first` on so that it continues the phase of what came before. */
static void join_at(struct envelope_series *series, size_t first)
{
    double complex(*z)[COMPONENTS] = series->z;
    double complex overlap =
        z[first - 1][0] * conj(z[first][0]) + z[first - 1][1] * conj(z[first][1]);
    double complex turn = cexp(I * carg(overlap));
    for (size_t index = first; index < series->count; index++)
        for (int component = 0; component < COMPONENTS; component++)
            z[index][component] *= turn;
}

bool envelope_extract(const struct whole_record *record, const struct surveyed_peak *peak,
                      struct envelope_series *series)
{
    const struct line_band *band = &peak->band;
    double reach = greater(band->centre - band->low, band->high - band->centre);
    size_t decimation = (size_t)greater(record->rate / (WIDE_OVERSAMPLING * reach), 1);
    double turn = 2 * M_PI * band->centre / record->rate, rate = record->rate / (double)decimation;
    *series = (struct envelope_series){
        peak->components, 0,    rate,
        band->centre,     rate, .z = calloc(record->usable / decimation + 1, sizeof *series->z)};
    struct band_filter filter;
    if (!series->z || !band_filter_flat(&filter, decimation, turn))
        return false;
    series->start = record_time(record, (double)record->stretches->start + filter.middle);
    series->phase = turn * filter.middle;

    const double complex step = cexp(-I * turn * (double)decimation);
    for (size_t index = 0; index < record->stretch_count; index++) {
        const struct record_stretch *stretch = &record->stretches[index];
        size_t first = series->count;
        double complex carrier = 1;
        for (size_t at = 0; at + filter.length <= stretch->count; at += decimation) {
            double complex *z = series->z[series->count++];
            band_filter_project(&filter, record, peak, stretch->offset + at, z);
            z[0] *= carrier;
            z[1] *= carrier;
            carrier *= step;
        }
        if (first > 0 && first < series->count)
            join_at(series, first);
    }
    free(filter.real);
    return true;
}

/* Releases `values`, and returns their transform or NULL. */
static kiss_fft_cpx *transform(kiss_fft_cpx *values, size_t length, bool inverse)
{
    kiss_fft_cfg plan = kiss_fft_alloc((int)length, inverse, NULL, NULL);
    kiss_fft_cpx *result = plan && values ? calloc(length, sizeof *result) : NULL;
    if (result)
        kiss_fft(plan, values, result);
    kiss_fft_free(plan);
    free(values);
    return result;
}

/* A raised cosine over the share `tapered` of each end. */
static double taper(size_t index, size_t count, double tapered)
{
    double inside = lesser((double)index + 0.5, (double)(count - index) - 0.5) / (double)count;
    return inside >= tapered ? 1 : square(sin(M_PI / 2 * inside / tapered));
}

static kiss_fft_cpx *spectrum_of(const struct envelope_series *series, unsigned component,
                                 size_t length, double tapered)
{
    kiss_fft_cpx *values = calloc(length, sizeof *values);
    for (size_t index = 0; values && index < series->count; index++) {
        double complex value = series->z[index][component] * taper(index, series->count, tapered);
        values[index] = (kiss_fft_cpx){(float)creal(value), (float)cimag(value)};
    }
    return transform(values, length, false);
}

static double complex widened(kiss_fft_cpx value)
{
    return CMPLX(value.r, value.i);
}

bool envelope_periodogram(const struct envelope_series *series, struct line_spectrum *periodogram)
{
    /* The means of the taper's second and fourth powers. */
    const double power = 1 - 5 * TAPERED / 4, fourth = 1 - 93 * TAPERED / 64;
    size_t length = (size_t)kiss_fft_next_fast_size((int)series->count), half = length / 2;
    double resolution = series->rate / (double)length;
    *periodogram =
        (struct line_spectrum){series->components,
                               length,
                               series->centre - (double)half * resolution,
                               resolution,
                               (double)series->count / (double)length * power * power / fourth,
                               calloc(length, sizeof(struct stokes))};
    kiss_fft_cpx *a = spectrum_of(series, 0, length, TAPERED);
    kiss_fft_cpx *b = series->components > 1 ? spectrum_of(series, 1, length, TAPERED) : NULL;
    bool done = periodogram->density && a && (b || series->components == 1);
    for (size_t bin = 0; done && bin < length; bin++) {
        size_t from = bin < half ? bin + length - half : bin - half;
        stokes_add(&periodogram->density[bin],
                   stokes_of(widened(a[from]), b ? widened(b[from]) : 0),
                   1 / (series->rate * (double)series->count * power));
    }
    free(a);
    free(b);
    return done;
}

bool envelope_narrow(const struct envelope_series *wide, const struct line_band *band, double width,
                     struct envelope_series *narrow)
{
    assert(wide->count > 0);
    size_t length = (size_t)kiss_fft_next_fast_size((int)wide->count);
    double resolution = wide->rate / (double)length;
    long reach = (long)(width / resolution);
    long shift = lround((band->centre - wide->centre) / resolution);
    size_t shorter =
        (size_t)kiss_fft_next_fast_size((int)(NARROW_OVERSAMPLING * width / resolution) + 1);
    double rate = resolution * (double)shorter;

    /* The ends are tapered, so that no loud tone leaks into the band, and are then cut off. */
    double settling = lesser(SETTLING / width, envelope_duration(wide) / 16);
    size_t skipped = (size_t)(2 * settling * rate);
    size_t count = (size_t)(envelope_duration(wide) * rate) - 2 * skipped;
    *narrow = (struct envelope_series){wide->components, count, rate,
                                       wide->centre + (double)shift * resolution,
                                       .z = calloc(count + 1, sizeof *narrow->z)};
    narrow->start = wide->start + (double)skipped / rate;
    narrow->phase = wide->phase + 2 * M_PI * narrow->centre * (double)skipped / rate;
    for (unsigned component = 0; narrow->z && component < wide->components; component++) {
        kiss_fft_cpx *all =
            spectrum_of(wide, component, length, settling / envelope_duration(wide));
        kiss_fft_cpx *kept = all ? calloc(shorter, sizeof *kept) : NULL;
        narrow->noise_bandwidth = 0;
        for (long bin = -reach; kept && bin <= reach; bin++) {
            if (band_has_hole(band, narrow->centre + (double)bin * resolution))
                continue;
            double gain = envelope_narrow_gain((double)bin * resolution, width);
            narrow->noise_bandwidth += square(gain) * resolution;
            double complex value =
                gain / (double)length * widened(all[(size_t)(bin + shift + (long)length) % length]);
            kept[(size_t)(bin + (long)shorter) % shorter] =
                (kiss_fft_cpx){(float)creal(value), (float)cimag(value)};
        }
        free(all);
        kiss_fft_cpx *values = transform(kept, shorter, true);
        if (!values)
            return false;
        for (size_t index = 0; index < count; index++)
            narrow->z[index][component] = widened(values[skipped + index]);
        free(values);
    }
    return narrow->z;
}

/* A constant, and the functions of the mode's shape that its amplitude follows. */
static void shape_terms(struct stokes state, double terms[SHAPE_TERMS])
{
    terms[0] = 1;
    for (int axis = 1; axis < STOKES; axis++)
        terms[axis] = state.s[axis] / state.s[0];
    terms[STOKES] = square(terms[STOKES - 1]);
}

bool envelope_amplitude(const struct envelope_series *series, struct envelope_series *amplitude)
{
    *amplitude = (struct envelope_series){
        1, series->count,           series->rate,
        0, series->noise_bandwidth, .z = calloc(series->count + 1, sizeof *series->z)};
    if (!amplitude->z)
        return false;
    const int count = series->components > 1 ? SHAPE_TERMS : 1;
    double terms[SHAPE_TERMS], normal[SHAPE_TERMS][SHAPE_TERMS] = {0}, fitted[SHAPE_TERMS] = {0};
    for (size_t index = 0; index < series->count; index++) {
        struct stokes state = envelope_stokes(series, index);
        amplitude->z[index][0] = sqrt(state.s[0]);
        shape_terms(state, terms);
        for (int row = 0; row < count; row++) {
            fitted[row] += terms[row] * creal(amplitude->z[index][0]);
            for (int column = 0; column <= row; column++)
                normal[row][column] += terms[row] * terms[column];
        }
    }
    for (int row = 1; row < count; row++)
        normal[row][row] += RIDGE * (double)series->count;
    LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', count, 1, *normal, SHAPE_TERMS, fitted, SHAPE_TERMS);
    for (size_t index = 0; index < series->count; index++) {
        shape_terms(envelope_stokes(series, index), terms);
        for (int row = 0; row < count; row++)
            amplitude->z[index][0] -= fitted[row] * terms[row];
    }
    return true;
}

void envelope_release(struct envelope_series *series)
{
    free(series->z);
    series->z = NULL;
}
