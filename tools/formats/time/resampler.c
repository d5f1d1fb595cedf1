#include "tools/formats/time/resampler.h"

#include "tools/formats/time/time_survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SIDE_NODES = 3,    /* of the polynomial, on each side */
    NODE_REACH = 32,   /* frames among which they are sought */
    FILTER_REACH = 13, /* new frames, on each side, that the low-pass filter spans */
};

static const double NODE_SPACING = 0.4; /* of the interval: closer nodes would amplify noise */
static const double CUTOFF = 0.4;       /* of the new rate */
static const double KAISER_BETA = 7.5;  /* for side lobes of -76 dB */
static const double SAME_TIME = 1e-6;   /* new steps */
static const double LONGEST_GAP = 1e12; /* new frames */

struct resampler {
    unsigned width;
    double step;  /* between new frames, in the unit of the times */
    size_t reach; /* frames that are needed on each side */
    double *taps; /* by distance, from 0 to `reach`; NULL to interpolate */

    double origin, *times, *frames; /* the times are held relative to the first */
    size_t count, at; /* frames held, and the last that is not after the next new one */
    bool ended;

    uint64_t next; /* new frame */
    double *output;
};

static struct resampler *create(unsigned width, double step, size_t reach, struct error *error)
{
    struct resampler *resampler = allocate_or_fail(sizeof *resampler, error);
    if (!resampler)
        return NULL;
    *resampler = (struct resampler){.width = width, .step = step, .reach = reach};
    size_t room = 4 * reach + BLOCK_FRAMES + 2, frame = (width + !width) * sizeof(double);
    if ((resampler->times = allocate_or_fail(room * sizeof(double), error)) &&
        (resampler->frames = allocate_or_fail(room * frame, error)) &&
        (resampler->output = allocate_or_fail(BLOCK_FRAMES * frame, error)))
        return resampler;
    resampler_destroy(resampler);
    return NULL;
}

struct resampler *resampler_interpolating(unsigned width, double rate, struct error *error)
{
    return create(width, 1 / rate, NODE_REACH, error);
}

/* The modified Bessel function I0, by its series. */
static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

struct resampler *resampler_decimating(unsigned width, unsigned factor, struct error *error)
{
    size_t reach = (size_t)FILTER_REACH * factor;
    struct resampler *resampler = create(width, factor, reach, error);
    if (!resampler || !(resampler->taps = allocate_or_fail((reach + 1) * sizeof(double), error))) {
        resampler_destroy(resampler);
        return NULL;
    }
    for (size_t i = 0; i <= reach; i++) {
        double phase = 2 * M_PI * CUTOFF * (double)i / factor, along = (double)i / (double)reach;
        resampler->taps[i] =
            (i ? sin(phase) / phase : 1) * bessel_i0(KAISER_BETA * sqrt(1 - along * along));
    }
    return resampler;
}

void resampler_destroy(struct resampler *resampler)
{
    if (!resampler)
        return;
    free(resampler->taps);
    free(resampler->times);
    free(resampler->frames);
    free(resampler->output);
    free(resampler);
}

/* Whether the interval after frame `i` is a gap. */
static bool is_gap(const struct resampler *resampler, size_t i)
{
    const double *time = resampler->times + i;
    if (resampler->taps)
        return time[1] - time[0] > 1;
    return is_gap_among(i > 0 ? time[0] - time[-1] : 0, time[1] - time[0],
                        i + 2 < resampler->count ? time[2] - time[1] : 0) &&
           time[1] - time[0] > 2 * resampler->step;
}

static void add_frame(const struct resampler *resampler, size_t i, double weight,
                      double *restrict to)
{
    const double *from = resampler->frames + i * resampler->width;
    for (unsigned channel = 0; channel < resampler->width; channel++)
        to[channel] += weight * from[channel];
}

/* Beside an end or a gap, the taps that have frames are scaled to keep the mean. */
static void filter(const struct resampler *resampler, double time, double *to)
{
    size_t reach = resampler->reach, at = resampler->at;
    double total = 0;
    for (size_t i = at > reach ? at - reach : 0; i <= at + reach && i < resampler->count; i++) {
        double distance = fabs(resampler->times[i] - time);
        if (distance > (double)reach)
            continue;
        total += resampler->taps[(size_t)distance];
        add_frame(resampler, i, resampler->taps[(size_t)distance], to);
    }
    for (unsigned channel = 0; channel < resampler->width; channel++)
        to[channel] /= total;
}

/* Adds the nodes from frame `from` on, towards earlier or later ones, and stops at a gap. */
static size_t find_nodes(const struct resampler *resampler, size_t from, bool later, double spacing,
                         size_t *nodes)
{
    size_t count = 0, i = from;
    nodes[count++] = from;
    for (int passed = 1; passed < NODE_REACH - 1 && count < SIDE_NODES; passed++) {
        if ((later ? i + 1 == resampler->count : i == 0) || is_gap(resampler, later ? i : i - 1))
            break;
        i = later ? i + 1 : i - 1;
        if (fabs(resampler->times[i] - resampler->times[nodes[count - 1]]) >= spacing)
            nodes[count++] = i;
    }
    return count;
}

/* Lagrange's formula. */
static void interpolate(const struct resampler *resampler, double time, double *to)
{
    const double *times = resampler->times;
    size_t at = resampler->at, nodes[2 * SIDE_NODES] = {at}, count = 1;
    if (time - times[at] > SAME_TIME * resampler->step) {
        double spacing = NODE_SPACING * (times[at + 1] - times[at]);
        count = find_nodes(resampler, at, false, spacing, nodes);
        count += find_nodes(resampler, at + 1, true, spacing, nodes + count);
    }
    for (size_t i = 0; i < count; i++) {
        double above = 1, below = 1;
        for (size_t j = 0; j < count; j++)
            if (j != i) {
                above *= time - times[nodes[j]];
                below *= times[nodes[i]] - times[nodes[j]];
            }
        add_frame(resampler, nodes[i], above / below, to);
    }
}

/* Frames without a time, or whose time does not rise, are left out. */
static bool refill(struct resampler *resampler, frame_source *source, void *context,
                   struct error *error)
{
    size_t width = resampler->width;
    if (resampler->at > 2 * resampler->reach) {
        size_t spent = resampler->at - resampler->reach;
        resampler->at -= spent;
        resampler->count -= spent;
        memmove(resampler->times, resampler->times + spent, resampler->count * sizeof(double));
        memmove(resampler->frames, resampler->frames + spent * width,
                resampler->count * width * sizeof(double));
    }
    struct timed_frames next;
    if (!source(context, &next, error))
        return false;
    resampler->ended = next.count == 0;
    for (size_t i = 0; i < next.count; i++) {
        size_t count = resampler->count;
        resampler->origin = count ? resampler->origin : next.times[i];
        double time = next.times[i] - resampler->origin;
        if (!isfinite(time) || (count && time <= resampler->times[count - 1]))
            continue;
        resampler->times[resampler->count++] = time;
        memcpy(resampler->frames + count * width, next.frames + i * width, width * sizeof(double));
    }
    return true;
}

bool resampler_read(struct resampler *resampler, frame_source *source, void *context,
                    struct recording_chunk *chunk, struct error *error)
{
    const double *times = resampler->times, slack = SAME_TIME * resampler->step;
    *chunk = (struct recording_chunk){resampler->output, 0};
    while (chunk->count < BLOCK_FRAMES) {
        double time = (double)resampler->next * resampler->step;
        while (resampler->at + 1 < resampler->count && times[resampler->at + 1] <= time + slack)
            resampler->at++;
        size_t at = resampler->at;
        if (!resampler->ended && at + resampler->reach >= resampler->count) {
            if (!refill(resampler, source, context, error))
                return false;
            continue;
        }
        bool between = time > times[at] + slack;
        if (resampler->count == 0 || (between && at + 1 == resampler->count))
            break;
        if (between && is_gap(resampler, at)) {
            double lost = ceil((times[at + 1] - slack - time) / resampler->step);
            if (!(lost < LONGEST_GAP))
                return error_set(error, "its time jumps ahead by %.4g", times[at + 1] - time);
            if (chunk->count == 0) {
                *chunk = (struct recording_chunk){NULL, (uint64_t)fmax(lost, 1)};
                resampler->next += chunk->count;
            }
            break;
        }
        double *to = resampler->output + chunk->count++ * resampler->width;
        memset(to, 0, resampler->width * sizeof *to);
        (resampler->taps ? filter : interpolate)(resampler, time, to);
        resampler->next++;
    }
    return true;
}
