/*
 * The reference is the mean and covariance of the microphones over the last half second. It holds
 * their offsets, their noises and the modes' shapes. A stream has slipped by k bytes if from one
 * moment to the next it stops fitting the reference, and fits it again when read k bytes later.
 *
 * The misfit of some frames is the average of m^2 + v - ln v - 1 over their whitened components,
 * of mean m and variance v: twice the Kullback-Leibler divergence, if those are independent.
 */
#include "daemon/screen/alignment.h"

#include "daemon/screen/cholesky.h"
#include "dsp/arithmetic.h"
#include "filter/estimate.h"
#include "rt/thread.h"

#include <stdlib.h>
#include <string.h>

enum {
    WINDOW = 64,      /* frames that are picked for one test */
    WINDOWS = 8,      /* over which a slip is confirmed */
    MIN_LEARNT = 12,  /* windows, before the reference is used */
    MEMORY = 20,      /* windows */
    MAX_ATYPICAL = 3, /* windows between the last that fitted and the first that fits shifted */
};

static const double PICK_RATE = 2560; /* Hz, so that a window lasts 25 ms */
static const double FLOOR = 1e-7;     /* of the mean variance: added, for channels without noise */

/* Misfits. A true fit scatters about 0.05 in broadband noise, and up to 1 beside a clear mode. */
static const double SLIGHT = 0.25; /* from which a shift is looked for */
static const double TYPICAL = 1;   /* variances from 0.16 to 3.1 times the reference's */
static const double LOOSE = 3;     /* for a shift to be confirmed: the rig may have changed */
static const double GROSS = 5;     /* from which frames are withheld even before that */
static const double MARGIN = 4;    /* the factor by which a shift must fit better than the others */
static const double POWER_RISE = 4;
constexpr double SILENCE = 10; /* a variance this far below the microphone's own noise */

struct alignment_monitor {
    const struct screen_config *config;
    enum sample_format format;
    size_t frame_bytes;

    /* Each picked frame is kept with the one after it, so that it can be read at any shift. */
    char *picked;
    unsigned count;
    size_t until_pick; /* frames */
    bool half_picked;
    uint32_t random;
    bool suspect; /* some frames of this window were */

    double mean[MAX_MICROPHONES];
    double covariance[MAX_MICROPHONES][MAX_MICROPHONES], factor[MAX_MICROPHONES][MAX_MICROPHONES];
    double floor, power;
    unsigned padding; /* bytes, in every sample of the last window */
    unsigned learnt, atypical;

    double scatter; /* the mean misfit of late */

    bool confirming;
    enum input_fault fault;
    bool slipped; /* that is confirmed, and could not be undone */
};

struct alignment_monitor *alignment_create(const struct screen_config *config)
{
    size_t size = sizeof(struct alignment_monitor) +
                  (size_t)WINDOWS * WINDOW * 2 * config->width * MAX_SAMPLE_BYTES;
    struct alignment_monitor *alignment = calloc(1, size);
    if (!alignment)
        return NULL;
    alignment->config = config;
    alignment->picked = (char *)(alignment + 1);
    memory_lock(alignment, size);
    return alignment;
}

void alignment_destroy(struct alignment_monitor *alignment)
{
    free(alignment);
}

void alignment_reset(struct alignment_monitor *alignment)
{
    *alignment =
        (struct alignment_monitor){.config = alignment->config, .picked = alignment->picked};
}

static char *picked_at(const struct alignment_monitor *alignment, unsigned index)
{
    return alignment->picked + (size_t)index * 2 * alignment->frame_bytes;
}

/* Less the reference's mean. A sample that is not finite counts as that mean. */
static void read_picked(const struct alignment_monitor *alignment, unsigned index, size_t shift,
                        double *values)
{
    const struct screen_config *config = alignment->config;
    struct channel_choice choice = {config->width, config->microphones, config->channels, NULL};
    format_decode(alignment->format, picked_at(alignment, index) + shift, 1, &choice, values);
    for (unsigned i = 0; i < config->microphones; i++)
        values[i] = isfinite(values[i]) ? values[i] - alignment->mean[i] : 0;
}

/* Of the picked frames. Once it is sure to exceed `enough`, it may be given as infinite. */
static double misfit_at(const struct alignment_monitor *alignment, size_t shift, double enough)
{
    unsigned size = alignment->config->microphones, count = alignment->count;
    double sums[MAX_MICROPHONES] = {0}, squares[MAX_MICROPHONES] = {0}, total = 0;
    double raw_sums[MAX_MICROPHONES] = {}, raw_squares[MAX_MICROPHONES] = {};
    for (unsigned n = 0; n < count; n++) {
        double values[MAX_MICROPHONES];
        read_picked(alignment, n, shift, values);
        for (unsigned i = 0; i < size; i++) {
            raw_sums[i] += values[i];
            raw_squares[i] += values[i] * values[i];
            for (unsigned k = 0; k < i; k++)
                values[i] -= alignment->factor[i][k] * values[k];
            values[i] /= alignment->factor[i][i];
            sums[i] += values[i];
            squares[i] += values[i] * values[i];
            total += values[i] * values[i];
        }
        if (!(total < 2 * (enough + 1) * count * size)) /* v - ln v - 1 > v / 2 - 1 */
            return INFINITY;
    }
    double misfit = 0;
    for (unsigned i = 0; i < size; i++) {
        double pivot = alignment->factor[i][i];
        double raw = raw_squares[i] / count - square(raw_sums[i] / count);
        /* A slip only moves samples, so none of them can fall silent. */
        if (shift && SILENCE * (raw + alignment->floor) < pivot * pivot)
            return INFINITY;
        double mean = sums[i] / count, variance = fmax(squares[i] / count - mean * mean, 0);
        variance += alignment->floor / (pivot * pivot);
        misfit += (mean * mean + variance - log(variance) - 1) / size;
    }
    return misfit;
}

/* Low bytes that are zero. s24le has its spare byte on top, as zero or as the sign. */
static unsigned padding_of(enum sample_format format, const uint8_t *sample)
{
    if (format == FORMAT_S24LE)
        return !sample[3] || sample[3] == UINT8_MAX;
    unsigned bytes = 0;
    while (bytes + 1 < format_bytes(format) && !sample[bytes])
        bytes++;
    return bytes;
}

/* The share of the picked samples with fewer bytes of padding than this. */
static double unpadded_share(const struct alignment_monitor *alignment, unsigned padding)
{
    const struct screen_config *config = alignment->config;
    size_t bytes = format_bytes(alignment->format);
    unsigned count = 0;
    for (unsigned n = 0; padding && n < alignment->count; n++)
        for (unsigned i = 0; i < config->microphones; i++) {
            const char *sample = picked_at(alignment, n) + config->channels[i] * bytes;
            count += padding_of(alignment->format, (const uint8_t *)sample) < padding;
        }
    return (double)count / (alignment->count * config->microphones);
}

static bool has_lost_padding(const struct alignment_monitor *alignment)
{
    return alignment->config->is_byte_stream && unpadded_share(alignment, alignment->padding) > 0.5;
}

static double misfit_unshifted(const struct alignment_monitor *alignment)
{
    return has_lost_padding(alignment) ? INFINITY : misfit_at(alignment, 0, INFINITY);
}

/*
 * A slip within an integer makes the signal far louder or moves its padding. Without either sign,
 * such shifts are not tried, since a signal that falls 256-fold would fit one of them.
 */
static bool may_be_misaligned(const struct alignment_monitor *alignment)
{
    double power = 0;
    for (unsigned n = 0; n < alignment->count; n++) {
        double values[MAX_MICROPHONES];
        read_picked(alignment, n, 0, values);
        for (unsigned i = 0; i < alignment->config->microphones; i++)
            power += values[i] * values[i] / alignment->count;
    }
    return alignment->config->is_byte_stream &&
           (alignment->suspect || alignment->format >= FORMAT_F32LE ||
            power > POWER_RISE * alignment->power || has_lost_padding(alignment));
}

struct best_shift {
    size_t shift;          /* bytes, above 0 */
    double misfit, second; /* its own, and the next best's */
};

static struct best_shift find_shift(const struct alignment_monitor *alignment)
{
    struct best_shift best = {0, INFINITY, INFINITY};
    size_t step = may_be_misaligned(alignment) ? 1 : format_bytes(alignment->format);
    for (size_t shift = step; shift < alignment->frame_bytes; shift += step) {
        double misfit = misfit_at(alignment, shift, fmin(best.second, MARGIN * LOOSE));
        if (misfit < best.misfit)
            best = (struct best_shift){shift, misfit, best.misfit};
        else
            best.second = fmin(best.second, misfit);
    }
    return best;
}

static void learn(struct alignment_monitor *alignment)
{
    unsigned size = alignment->config->microphones;
    alignment->padding = 0;
    while (unpadded_share(alignment, alignment->padding + 1) == 0)
        alignment->padding++;
    alignment->learnt += alignment->learnt < MEMORY;
    double weight = 1.0 / alignment->learnt, step[MAX_MICROPHONES] = {0};
    for (unsigned i = 0; i < size; i++)
        for (unsigned j = 0; j <= i; j++)
            alignment->covariance[i][j] *= 1 - weight;
    for (unsigned n = 0; n < WINDOW; n++) {
        double values[MAX_MICROPHONES];
        read_picked(alignment, n, 0, values);
        for (unsigned i = 0; i < size; i++) {
            double weighted = values[i] * weight / WINDOW;
            step[i] += weighted;
            for (unsigned j = 0; j <= i; j++)
                alignment->covariance[i][j] += weighted * values[j];
        }
    }
    alignment->power = 0;
    for (unsigned i = 0; i < size; i++) {
        alignment->mean[i] += step[i];
        for (unsigned j = 0; j <= i; j++)
            alignment->factor[i][j] = alignment->covariance[i][j] -= step[i] * step[j];
        alignment->power += alignment->covariance[i][i];
    }
    alignment->floor = FLOOR * alignment->power / size;
    if (!(alignment->floor > 0 && isfinite(alignment->floor))) { /* silence is no reference */
        alignment_reset(alignment);
        return;
    }
    for (unsigned i = 0; i < size; i++)
        alignment->factor[i][i] += alignment->floor;
    cholesky_factor(alignment->factor[0], size, MAX_MICROPHONES, alignment->floor);
}

static enum input_fault fault_of(const struct alignment_monitor *alignment, size_t shift)
{
    return shift % format_bytes(alignment->format) ? INPUT_MISALIGNED : INPUT_ROTATED;
}

/* The least misfit that may be taken for a slip. */
static double threshold(const struct alignment_monitor *alignment)
{
    return alignment->config->is_symmetric ? GROSS : fmax(SLIGHT, MARGIN * alignment->scatter);
}

/* After one window. If it finds a shift, the window stays as the first of the confirmation. */
static void test_window(struct alignment_monitor *alignment)
{
    double misfit = alignment->learnt >= MIN_LEARNT ? misfit_unshifted(alignment) : 0;
    if (misfit > threshold(alignment) &&
        (alignment->suspect || alignment->atypical <= MAX_ATYPICAL)) {
        struct best_shift best = find_shift(alignment);
        alignment->confirming =
            best.misfit < (alignment->suspect ? LOOSE : TYPICAL) && MARGIN * best.misfit < misfit;
        if (alignment->confirming && misfit > GROSS)
            alignment->fault = fault_of(alignment, best.shift);
        if (alignment->confirming)
            return;
    }
    if (!alignment->suspect) {
        bool typical = misfit < fmin(threshold(alignment), TYPICAL) &&
                       unpadded_share(alignment, alignment->padding) == 0;
        alignment->atypical = typical ? 0 : alignment->atypical + 1;
        /* A window that holds the slip itself would put both orders into the reference. */
        if (typical || alignment->atypical > MAX_ATYPICAL) {
            alignment->scatter += (fmin(misfit, TYPICAL) - alignment->scatter) / MEMORY;
            learn(alignment);
        }
    }
    alignment->count = 0;
}

/* After WINDOWS windows. Returns the bytes to skip. */
static unsigned confirm(struct alignment_monitor *alignment)
{
    double misfit = misfit_unshifted(alignment);
    struct best_shift best = find_shift(alignment);
    alignment->count = 0;
    if (!(best.misfit < LOOSE && misfit > fmax(MARGIN * best.misfit, threshold(alignment)))) {
        if (!alignment->slipped || misfit < fmin(best.misfit, LOOSE)) {
            alignment->fault = INPUT_GOOD;
            alignment->slipped = alignment->confirming = false;
            alignment->atypical += !alignment->suspect;
        }
        return 0;
    }
    alignment->fault = fault_of(alignment, best.shift);
    alignment->slipped =
        !alignment->config->is_byte_stream || best.second < fmax(MARGIN * best.misfit, SLIGHT);
    alignment->confirming = alignment->slipped;
    return alignment->slipped ? 0 : best.shift;
}

/* The spacing is random, so that no tone is picked at one phase only. */
static size_t next_spacing(struct alignment_monitor *alignment)
{
    alignment->random = alignment->random * 1664525 + 1013904223; /* Numerical Recipes' */
    double mean = fmax(alignment->config->rate / PICK_RATE - 2, 0.5);
    return (size_t)(0x1p-32 * alignment->random * (2 * mean + 1));
}

struct screen_result alignment_check(struct alignment_monitor *alignment, enum sample_format format,
                                     const char *frames, size_t count, bool suspect)
{
    struct screen_result result = {alignment->fault, 0};
    size_t frame_bytes = alignment->config->width * format_bytes(format), at;
    for (at = alignment->until_pick; at < count; at++) {
        alignment->format = format;
        alignment->frame_bytes = frame_bytes;
        alignment->suspect |= suspect;
        memcpy(picked_at(alignment, alignment->count) + alignment->half_picked * frame_bytes,
               frames + at * frame_bytes, frame_bytes);
        alignment->half_picked = !alignment->half_picked;
        if (alignment->half_picked)
            continue;
        at += next_spacing(alignment);
        if (++alignment->count < (alignment->confirming ? WINDOWS * WINDOW : WINDOW))
            continue;
        if (alignment->confirming)
            result.skip = confirm(alignment);
        else
            test_window(alignment);
        alignment->suspect &= alignment->count > 0;
        result.fault = alignment->fault ? alignment->fault : result.fault;
        if (result.skip) { /* the rest of these frames are still shifted */
            alignment->fault = INPUT_GOOD;
            alignment->atypical = alignment->until_pick = 0;
            return result;
        }
    }
    alignment->until_pick = at - count;
    return result;
}
