/* A mode's complex envelope z over a whole record. */
#pragma once

#include "filter/identify/line_spectrum.h"
#include "filter/identify/record_survey.h"
#include "filter/identify/result.h"

/* Start from {0}. The stretches of the record are joined, with no jump in phase. */
struct envelope_series {
    unsigned components; /* with one, the second is zero */
    size_t count;
    double rate, centre;             /* Hz */
    double noise_bandwidth;          /* of the last filter, Hz */
    double complex (*z)[COMPONENTS]; /* Pa */

    /* In the first stretch the pressure is Re(z exp(i (2 pi centre (t - start) + phase))). */
    double start, phase; /* s, rad */
};

static inline double envelope_duration(const struct envelope_series *series)
{
    return (double)series->count / series->rate;
}

static inline struct stokes envelope_stokes(const struct envelope_series *series, size_t index)
{
    return stokes_of(series->z[index][0], series->z[index][1]);
}

/* At `offset` Hz from the centre. White noise keeps a memory of NARROW_MEMORY / width. */
static inline double envelope_narrow_gain(double offset, double width)
{
    return square(cos(M_PI / 2 * offset / width));
}
static const double NARROW_MEMORY = 1.5;

/* All of these are false without memory. */

/* The peak's components, unchanged throughout its band. */
bool envelope_extract(const struct whole_record *record, const struct surveyed_peak *peak,
                      struct envelope_series *series);

/* What lies within `width` Hz of the centre, less the holes, under envelope_narrow_gain(). */
bool envelope_narrow(const struct envelope_series *wide, const struct line_band *band, double width,
                     struct envelope_series *narrow);

/*
 * The deviation of |z| from what the mode's shape at that time explains, as a series of one
 * component about 0 Hz. The shape moves slowly, and would hide how fast the amplitude recovers.
 */
bool envelope_amplitude(const struct envelope_series *series, struct envelope_series *amplitude);

/* Of the whole series at once. The density is two-sided: its integral is the mean of z z^H. */
bool envelope_periodogram(const struct envelope_series *series, struct line_spectrum *periodogram);

void envelope_release(struct envelope_series *series);
