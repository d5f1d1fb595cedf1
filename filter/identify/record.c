#include "filter/identify/record.h"

#include "dsp/clipping.h"
#include "rt/base/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LARGEST = 1e15;         /* Pa: sums of more would overflow a float */
static const double SHORTEST = 0.05;        /* s: three decay times of a quick ring-down */
static const double CONDITION_STEP = 0.002; /* s: the finest step of a transient */
static const double SHORTEST_PIECE = 0.2;   /* s: shorter stretches resolve no peak */
static const double CLIPPING_SHARE = 0.01;  /* of the samples */
static const float SPIKE_MARGIN = 2;        /* ranges: more than a gust adds */
static const size_t SPIKE_SPAN = 256;       /* samples that give the range */

enum {
    FEWEST_FRAMES = 256, /* for a spectrum */
    LONGEST_SPIKE = 8,   /* samples: more is sound */
    LONGEST_BRIDGE = 3   /* samples: so few that a straight line harms no estimate */
};

static bool add_stretch(struct whole_record *record, struct record_stretch stretch)
{
    if (!array_make_room(&record->stretches, record->stretch_count, sizeof stretch))
        return false;
    record->stretches[record->stretch_count++] = stretch;
    return true;
}

static bool make_room(struct whole_record *record, size_t count)
{
    if (count <= record->capacity - record->stored)
        return true;
    size_t capacity = record->stored + (count > record->stored ? count : record->stored);
    for (unsigned microphone = 0; microphone < record->microphones; microphone++) {
        float *grown = reallocarray(record->samples[microphone], capacity, sizeof *grown);
        if (!grown)
            return false;
        record->samples[microphone] = grown;
    }
    record->capacity = capacity;
    return true;
}

static bool add_conditions(struct whole_record *record, const double *conditions, uint64_t start,
                           uint64_t count)
{
    struct record_conditions *table = &record->conditions;
    const size_t width = table->count + 1, stride = (size_t)ceil(CONDITION_STEP * record->rate);
    for (uint64_t frame = (stride - start % stride) % stride; table->count && frame < count;
         frame += stride) {
        if (!array_make_room(&table->values, table->rows, width * sizeof *table->values))
            return false;
        double *row = table->values + table->rows++ * width;
        row[0] = record_time(record, (double)(start + frame));
        memcpy(row + 1, conditions + frame * table->count, table->count * sizeof *row);
    }
    return true;
}

bool record_append(struct whole_record *record, const double *frames, const double *conditions,
                   uint64_t count)
{
    uint64_t start = record->frames;
    record->frames += count;
    if (!frames || count == 0)
        return true;
    size_t last = record->stretch_count - 1;
    bool continues = record->stretch_count > 0 &&
                     record->stretches[last].start + record->stretches[last].count == start;
    if (!make_room(record, count) || !add_conditions(record, conditions, start, count) ||
        (!continues && !add_stretch(record, (struct record_stretch){start, record->stored, 0})))
        return false;

    const unsigned width = record->microphones;
    for (unsigned microphone = 0; microphone < width; microphone++) {
        /* A large offset would use up the precision of a float. */
        for (size_t frame = count; record->stored == 0 && frame-- > 0;)
            if (fabs(frames[frame * width + microphone]) < LARGEST)
                record->offsets[microphone] = frames[frame * width + microphone];
        float *to = record->samples[microphone] + record->stored;
        double offset = record->offsets[microphone];
        for (size_t frame = 0; frame < count; frame++) {
            double value = frames[frame * width + microphone];
            to[frame] = fabs(value) < LARGEST ? (float)(value - offset) : NAN;
        }
    }
    record->stretches[record->stretch_count - 1].count += count;
    record->stored += count;
    return true;
}

static enum sensor_health health_of(const float *samples, size_t count, size_t *missing)
{
    struct clip_counter extremes = NO_SAMPLES;
    size_t absent = 0;
    for (size_t index = 0; index < count; index++) {
        absent += isnan(samples[index]) != 0;
        clip_counter_add(&extremes, samples[index]);
    }
    *missing = absent;
    const struct extreme *top = &extremes.top, *bottom = &extremes.bottom;
    /* A signal that only jumps from rail to rail has no level near them to compare with. */
    const bool clips = top->next == -bottom->value ||
                       (double)clip_counter_clipped(&extremes) > CLIPPING_SHARE * (double)count;
    return 2 * absent > count             ? SENSOR_INVALID
           : top->value == -bottom->value ? SENSOR_DEAD
           : clips                        ? SENSOR_CLIPPING
                                          : SENSOR_OK;
}

struct sample_range {
    float low, high;
};

static struct sample_range range_of(const float *samples)
{
    struct sample_range range = {INFINITY, -INFINITY};
    for (size_t index = 0; index < SPIKE_SPAN; index++) {
        range.low = samples[index] < range.low ? samples[index] : range.low;
        range.high = samples[index] > range.high ? samples[index] : range.high;
    }
    return range;
}

static bool is_spike(float sample, struct sample_range usual)
{
    const float margin = SPIKE_MARGIN * (usual.high - usual.low);
    return sample > usual.high + margin || sample < usual.low - margin;
}

/*
 * Makes spikes missing: a few samples far outside what comes before and after them. One may reach
 * into the next span, so those beyond it give the range. Returns whether there were any.
 */
static bool remove_spikes(float *samples, size_t count)
{
    enum {
        SPANS = 5 /* from the one before to the one after */
    };
    struct sample_range ranges[SPANS];
    bool found = false;
    for (size_t last = 0; (last + 1) * SPIKE_SPAN <= count; last++) {
        ranges[last % SPANS] = range_of(samples + last * SPIKE_SPAN);
        if (last < SPANS - 1)
            continue;
        float *span = samples + (last - SPANS / 2) * SPIKE_SPAN;
        struct sample_range *own = &ranges[(last - SPANS / 2) % SPANS];
        const struct sample_range before = ranges[(last + 1) % SPANS], after = ranges[last % SPANS],
                                  usual = {fminf(before.low, after.low),
                                           fmaxf(before.high, after.high)};
        if (!is_spike(own->low, usual) && !is_spike(own->high, usual))
            continue;
        size_t outside = 0;
        for (size_t index = 0; index < SPIKE_SPAN; index++)
            outside += is_spike(span[index], usual);
        if (outside == 0 || outside > LONGEST_SPIKE)
            continue;
        for (size_t index = 0; index < SPIKE_SPAN; index++)
            span[index] = is_spike(span[index], usual) ? NAN : span[index];
        *own = range_of(span);
        found = true;
    }
    return found;
}

static void bridge(float *samples, size_t count)
{
    for (size_t first = 1, end; first < count; first = end + 1) {
        for (end = first; end < count && isnan(samples[end]);)
            end++;
        if (end == count || end - first > LONGEST_BRIDGE)
            continue;
        float step = (samples[end] - samples[first - 1]) / (float)(end - first + 1);
        for (size_t index = first; index < end; index++)
            samples[index] = samples[index - 1] + step;
    }
}

static bool frame_is_whole(const struct whole_record *record, size_t index)
{
    for (unsigned live = 0; live < record->live_count; live++)
        if (isnan(record->samples[record->live[live]][index]))
            return false;
    return true;
}

/* Keeps the pieces of a stretch that lie between missing samples and are long enough. */
static bool keep_pieces(struct whole_record *record, struct record_stretch stretch, bool has_holes)
{
    for (unsigned live = 0; has_holes && live < record->live_count; live++)
        bridge(record->samples[record->live[live]] + stretch.offset, stretch.count);
    for (size_t first = 0, end; first < stretch.count; first = end + 1) {
        end = has_holes ? first : stretch.count;
        while (end < stretch.count && frame_is_whole(record, stretch.offset + end))
            end++;
        struct record_stretch piece = {stretch.start + first, stretch.offset + first, end - first};
        if ((double)piece.count < SHORTEST_PIECE * record->rate && piece.count < record->stored)
            continue;
        if (!add_stretch(record, piece))
            return false;
        record->usable += piece.count;
        record->longest = piece.count > record->longest ? piece.count : record->longest;
    }
    return true;
}

bool record_finish(struct whole_record *record, struct error *error)
{
    const double shortest = fmax(SHORTEST, FEWEST_FRAMES / record->rate);
    if ((double)record->stored < shortest * record->rate)
        return error_set_key(error, NULL,
                             "%zu frames at %g Hz are too short to identify a mode: give at least "
                             "%.3g s of a transient, and better ten of a steady state",
                             record->stored, record->rate, shortest);
    bool has_holes = false;
    for (unsigned microphone = 0; microphone < record->microphones; microphone++) {
        size_t missing;
        enum sensor_health health =
            health_of(record->samples[microphone], record->stored, &missing);
        record->health[microphone] = health;
        if (health == SENSOR_OK || health == SENSOR_CLIPPING) {
            record->live[record->live_count++] = microphone;
            has_holes |= remove_spikes(record->samples[microphone], record->stored) || missing > 0;
        }
    }
    if (record->live_count == 0)
        return error_set_key(error, NULL,
                             "no microphone has a signal: each is constant, or mostly NaN or "
                             "infinite; check input.channels and input.scale");

    struct record_stretch *given = record->stretches;
    size_t count = record->stretch_count;
    record->stretches = NULL;
    record->stretch_count = 0;
    bool kept = true;
    for (size_t index = 0; kept && index < count; index++)
        kept = keep_pieces(record, given[index], has_holes);
    free(given);
    if (!kept)
        return error_set(error, "out of memory");
    return (double)record->usable >= shortest * record->rate ||
           error_set_key(
               error, NULL,
               "only %.3g s lie in stretches of %g s without a gap or NaN, and %.3g s are "
               "needed: leave a broken microphone out with input.channels",
               (double)record->usable / record->rate, SHORTEST_PIECE, shortest);
}

void record_release(struct whole_record *record)
{
    for (unsigned microphone = 0; microphone < record->microphones; microphone++)
        free(record->samples[microphone]);
    free(record->stretches);
    free(record->conditions.values);
}
