#include "filter/identify/nature.h"

#include "filter/identify/array_errors.h"
#include "filter/model/quaternion.h"

#include <stdlib.h>

/* The mean of cos 2 chi exp(2 i n orientation) must be this long, and clear of its own error. */
static const double LEAST_PREFERENCE = 0.1, PREFERENCE_SDS = 3;
static const double MOST_CORRELATION = 0.9; /* between batches: two of them are then independent */

enum nature_average {
    MEAN_MAGNITUDE,
    MEAN_SPIN,
    MEAN_COSINE, /* of the preference above */
    MEAN_SINE,
    NATURE_MEANS
};

static void transform(const double complex matrix[COMPONENTS][COMPONENTS],
                      const double complex z[COMPONENTS], double complex result[COMPONENTS])
{
    for (int row = 0; row < COMPONENTS; row++)
        result[row] = matrix[row][0] * z[0] + matrix[row][1] * z[1];
}

/* At order 1. */
static struct mode_state state_of(const double complex z[COMPONENTS])
{
    struct estimate estimate;
    quaternion_of((double[STATES]){creal(z[0]), cimag(z[0]), creal(z[1]), cimag(z[1])}, &estimate);
    return (struct mode_state){0, estimate.amplitude, estimate.orientation, estimate.nature,
                               estimate.phase};
}

/*
 * Noise raises the weaker shape, and the band trims it, which both move |chi|. So each principal
 * shape is scaled to its true power, after the correction for the microphones.
 */
static void restore_powers(const struct envelope_series *narrow, double excess,
                           double complex matrix[COMPONENTS][COMPONENTS])
{
    struct stokes mean = {};
    double complex z[COMPONENTS], strong[COMPONENTS];
    for (size_t index = 0; index < narrow->count; index++) {
        transform(matrix, narrow->z[index], z);
        stokes_add(&mean, stokes_of(z[0], z[1]), 1 / (double)narrow->count);
    }
    stokes_principal(mean, strong);
    double more = (mean.s[0] + stokes_length(mean)) / 2, less = mean.s[0] - more;
    double gain = more > excess && less > 0
                      ? sqrt(clamp((1 - excess / less) / (1 - excess / more), 0, 2))
                      : 1;
    for (int column = 0; column < COMPONENTS; column++) {
        double complex along =
            conj(strong[0]) * matrix[0][column] + conj(strong[1]) * matrix[1][column];
        for (int row = 0; row < COMPONENTS; row++)
            matrix[row][column] = gain * matrix[row][column] + (1 - gain) * along * strong[row];
    }
}

/* A spinning mode may keep its direction for many batches, so their correlation counts. */
static struct uncertain batch_mean(const double values[BATCHES])
{
    double mean = 0, variance = 0, covariance = 0;
    for (int batch = 0; batch < BATCHES; batch++)
        mean += values[batch] / BATCHES;
    for (int batch = 0; batch < BATCHES; batch++) {
        variance += square(values[batch] - mean) / (BATCHES - 1);
        covariance +=
            batch ? (values[batch] - mean) * (values[batch - 1] - mean) / (BATCHES - 1) : 0;
    }
    double correlation = clamp(covariance / variance + 1.0 / BATCHES, 0, MOST_CORRELATION);
    return (struct uncertain){mean,
                              sqrt(variance / BATCHES * (1 + correlation) / (1 - correlation))};
}

static void count_in(float shares[NATURE_BINS], double angle, double limit, double share)
{
    shares[(int)clamp((angle / limit + 1) / 2 * NATURE_BINS, 0, NATURE_BINS - 1)] += (float)share;
}

static struct uncertain orientation_of(struct uncertain cosine, struct uncertain sine, double doubt,
                                       double order)
{
    double length = hypot(cosine.value, sine.value);
    if (!(length > LEAST_PREFERENCE && length > PREFERENCE_SDS * hypot(cosine.sd, sine.sd)))
        return (struct uncertain){NAN, NAN};
    double across = hypot(sine.value * cosine.sd, cosine.value * sine.sd) / square(length);
    return (struct uncertain){atan2(sine.value, cosine.value) / (2 * order),
                              hypot(across / 2, doubt / length) / order};
}

bool nature_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                    const struct envelope_series *narrow, double noise, double skirts,
                    struct identified_mode *mode)
{
    struct mode_nature *nature = &mode->nature;
    double doubt, sums[NATURE_MEANS][BATCHES] = {}, counts[BATCHES] = {};
    if (!array_errors_measure(record, peak, nature->correction, &doubt))
        return false;
    restore_powers(narrow, noise - skirts, nature->correction);
    for (size_t index = 0; index < narrow->count; index++) {
        double complex z[COMPONENTS];
        transform(nature->correction, narrow->z[index], z);
        struct mode_state state = state_of(z);
        size_t batch = index * BATCHES / narrow->count;
        sums[MEAN_MAGNITUDE][batch] += fabs(state.nature);
        sums[MEAN_SPIN][batch] += tan(state.nature);
        sums[MEAN_COSINE][batch] += cos(2 * state.nature) * cos(2 * state.orientation);
        sums[MEAN_SINE][batch] += cos(2 * state.nature) * sin(2 * state.orientation);
        counts[batch]++;
        count_in(nature->natures, state.nature, M_PI / 4, 1 / (double)narrow->count);
        count_in(nature->orientations, state.orientation, M_PI / 2, 1 / (double)narrow->count);
    }
    struct uncertain means[NATURE_MEANS];
    for (int mean = 0; mean < NATURE_MEANS; mean++) {
        for (int batch = 0; batch < BATCHES; batch++)
            sums[mean][batch] /= counts[batch];
        means[mean] = batch_mean(sums[mean]);
    }
    nature->magnitude =
        (struct uncertain){means[MEAN_MAGNITUDE].value, hypot(means[MEAN_MAGNITUDE].sd, doubt)};
    nature->spin_ratio = (struct uncertain){
        means[MEAN_SPIN].value,
        hypot(means[MEAN_SPIN].sd, doubt * (1 + square(means[MEAN_SPIN].value)))};
    nature->orientation = orientation_of(means[MEAN_COSINE], means[MEAN_SINE], doubt, mode->order);
    return true;
}

static void add_states(const struct envelope_series *narrow, const struct identified_mode *mode,
                       struct mode_state *states)
{
    for (size_t index = 0; index < narrow->count; index++) {
        double since = (double)index / narrow->rate, time = narrow->start + since;
        double complex z[COMPONENTS],
            turn = cexp(I * (narrow->phase +
                             2 * M_PI * (narrow->centre * since - mode->frequency.value * time)));
        transform(mode->nature.correction,
                  (double complex[]){turn * narrow->z[index][0], turn * narrow->z[index][1]}, z);
        states[index] = state_of(z);
        states[index].time = time;
        states[index].orientation /= mode->order;
        if (narrow->components == 1)
            states[index].orientation = states[index].nature = NAN;
    }
}

/* Each stretch is filtered by itself, so that no state is blended across a gap. */
struct mode_state *nature_trace(const struct whole_record *record, const struct surveyed_peak *peak,
                                const struct identified_mode *mode, size_t *count)
{
    struct mode_state *states = calloc(1, sizeof *states);
    struct line_band band = peak->band;
    band.centre = mode->frequency.value;
    *count = 0;
    for (size_t index = 0; states && index < record->stretch_count; index++) {
        struct whole_record part = *record;
        part.stretches += index;
        part.stretch_count = 1;
        part.usable = part.longest = part.stretches->count;
        struct envelope_series wide = {}, narrow = {};
        bool done = envelope_extract(&part, peak, &wide) &&
                    (wide.count == 0 || envelope_narrow(&wide, &band, mode->bandwidth, &narrow));
        struct mode_state *more =
            done ? reallocarray(states, *count + narrow.count + 1, sizeof *states) : NULL;
        if (more)
            add_states(&narrow, mode, more + *count);
        else
            free(states);
        states = more;
        *count += narrow.count;
        envelope_release(&wide);
        envelope_release(&narrow);
    }
    return states;
}
