#include "tools/report/history.h"

#include <math.h>
#include <stdlib.h>

enum {
    EXCERPT_CYCLES = 11,
    CYCLES_OUTSIDE = 3, /* of those, the ones before or after assimilation */
    SEGMENTS = 100,     /* enough for a smooth spectrum, however long the recording */
    LONGEST_SEGMENT = 1 << 16
};

static uint64_t least(uint64_t first, uint64_t second)
{
    return first < second ? first : second;
}

static uint64_t most(uint64_t first, uint64_t second)
{
    return first > second ? first : second;
}

/* `frames` of the recording have been read. */
static bool create_spectra(struct history *history, uint64_t frames)
{
    const struct twin_config *config = &history->config;
    uint64_t all = feed_length(history->feed);
    if (all == 0)
        all = (uint64_t)((double)frames / fmin(fmax(feed_progress(history->feed), 1e-6), 1));
    frames = least(all, history->window.until) - history->window.from;
    double seconds = fmin((double)frames / config->rate / 8, 0.5);
    size_t length = most(least(spectrum_length_for(seconds, config->rate), LONGEST_SEGMENT), 16);
    history->segment_length = length;
    history->segment_spacing = most(length, frames / SEGMENTS);
    history->segment = calloc(length, sizeof(float) * TRACES * config->microphones);
    for (int trace = 0; trace < TRACES; trace++)
        for (unsigned index = 0; index < config->microphones; index++)
            if (!(history->spectra[trace][index] = spectrum_create(length, config->rate)))
                return false;
    return history->segment;
}

struct history *history_create(const struct replay *replay)
{
    struct history *history = calloc(1, sizeof *history);
    if (!history)
        return NULL;
    history->config = replay->settings.twin;
    history->window = replay->window;
    history->feed = replay->feed;
    history->trend = trend_create(SERIES, feed_length(replay->feed));
    if (history->trend && census_init(&history->during, &history->config) &&
        census_init(&history->after, &history->config))
        return history;
    history_destroy(history);
    return NULL;
}

void history_destroy(struct history *history)
{
    if (!history)
        return;
    for (int trace = 0; trace < TRACES; trace++)
        for (unsigned index = 0; index < MAX_MICROPHONES && history->spectra[trace][index]; index++)
            spectrum_destroy(history->spectra[trace][index]);
    free(history->segment);
    census_release(&history->during);
    census_release(&history->after);
    trend_destroy(history->trend);
    free(history);
}

void history_step(void *context, const struct estimate *estimate)
{
    struct history *history = context;
    double values[SERIES_SQUARE];
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        values[SERIES_ESTIMATE + field] = estimate_value(estimate, field);
    for (int pair = 0; pair < SPREAD_FIELDS; pair++) {
        values[SERIES_LOW + pair] = values[2 * pair] - values[2 * pair + 1];
        values[SERIES_HIGH + pair] = values[2 * pair] + values[2 * pair + 1];
    }
    trend_add(history->trend, estimate->frame, 0, SERIES_SQUARE, values);
}

/* The mean square of first - second - third over the microphones where that is finite. */
static double mean_square(const double *first, const double *second, const double *third,
                          unsigned width)
{
    double sum = 0, count = 0;
    for (unsigned index = 0; index < width; index++) {
        double value = first[index] - (second ? second[index] : 0) - (third ? third[index] : 0);
        if (isfinite(value)) {
            sum += value * value;
            count++;
        }
    }
    return count > 0 ? sum / count : NAN;
}

static void add_squares(struct history *history, const struct stretch *stretch,
                        const struct step *step)
{
    unsigned width = stretch->microphones;
    size_t at = (step->frame - stretch->first) * width;
    const double *raw = stretch->raw + at, *reference = stretch->reference + at;
    struct squares squares = squares_of(stretch, step);
    double values[SERIES];
    values[SERIES_SQUARE + TRACE_RAW] = mean_square(raw, step->shift, NULL, width);
    values[SERIES_SQUARE + TRACE_REFERENCE] = mean_square(reference, NULL, NULL, width);
    values[SERIES_SQUARE + TRACE_BIASED] = mean_square(step->model, NULL, NULL, width);
    values[SERIES_SQUARE + TRACE_CORRECTED] = mean_square(step->p, NULL, NULL, width);
    for (int signal = 0; signal < SIGNALS; signal++)
        values[SERIES_ERROR + signal] = squares.errors[signal];
    values[SERIES_ERROR_SCALE] = squares.reference;
    values[SERIES_BIAS] = mean_square(step->p, step->model, NULL, width);
    values[SERIES_PRESUMED_BIAS] = mean_square(reference, step->model, NULL, width);
    values[SERIES_INNOVATION] = mean_square(raw, step->shift, step->model, width);
    for (unsigned index = 0; index < width; index++) {
        values[SERIES_SHIFT + index] = step->shift[index];
        values[SERIES_OFFSET + index] = raw[index] - reference[index];
    }
    trend_add(history->trend, step->frame, SERIES_SQUARE, SERIES_SHIFT + width - SERIES_SQUARE,
              values + SERIES_SQUARE);
    trend_add(history->trend, step->frame, SERIES_OFFSET, width, values + SERIES_OFFSET);
}

/* Around `frame`, with `ahead` of its cycles after that if the stretch has them. */
static void cut_excerpt(struct excerpt *excerpt, const struct stretch *stretch, double rate,
                        double frequency, uint64_t frame, unsigned ahead)
{
    double cycle = rate / fmax(frequency, 1);
    uint64_t length = (uint64_t)(EXCERPT_CYCLES * cycle);
    uint64_t end = least(frame + (uint64_t)(ahead * cycle) + 1, stretch->last);
    uint64_t stride = length / (EXCERPT_POINTS * 2 / 3) + 1;
    uint64_t at = end - least(length, end - stretch->first);
    size_t step = steps_before(stretch, at);
    excerpt->frame = frame;
    for (excerpt->count = 0; at < end && excerpt->count < EXCERPT_POINTS;) {
        waveform_at(stretch, rate, at, &excerpt->instants[excerpt->count++]);
        /* Land on the analyses, unless they are denser than the points. */
        while (step < stretch->steps && stretch_step(stretch, step).frame <= at + stride / 2)
            step++;
        uint64_t analysis = step < stretch->steps ? stretch_step(stretch, step).frame : UINT64_MAX;
        at = analysis <= at + stride + stride / 2 ? analysis : at + stride;
    }
}

static void cut_excerpts(struct history *history, const struct stretch *stretch, uint64_t begin,
                         uint64_t end)
{
    size_t first = steps_before(stretch, begin), past = steps_before(stretch, end);
    if (first >= past)
        return;
    struct step opening = stretch_step(stretch, first), closing = stretch_step(stretch, past - 1);
    double rate = history->config.rate;
    if (history->start.count == 0)
        cut_excerpt(&history->start, stretch, rate, opening.frequency, opening.frame,
                    EXCERPT_CYCLES - CYCLES_OUTSIDE);
    cut_excerpt(&history->end, stretch, rate, closing.frequency, closing.frame, CYCLES_OUTSIDE);
}

static void add_segment(struct history *history)
{
    size_t width = history->config.microphones, stride = TRACES * width;
    for (size_t column = 0; column < stride; column++) {
        bool whole = true;
        for (size_t frame = 0; whole && frame < history->segment_length; frame++)
            whole = isfinite(history->segment[frame * stride + column]);
        if (whole)
            spectrum_add_floats(history->spectra[column / width][column % width],
                                history->segment + column, stride);
    }
}

static void fill_segments(struct history *history, const struct stretch *stretch, uint64_t begin,
                          uint64_t end)
{
    if (history->segment_length == 0)
        history->failed = !create_spectra(history, stretch->last);
    if (history->failed)
        return;
    if (history->segment_start + history->segment_filled < begin) { /* there was a gap */
        history->segment_start = begin;
        history->segment_filled = 0;
    }
    size_t width = stretch->microphones;
    while (history->segment_start + history->segment_filled < end) {
        struct instant instant;
        waveform_at(stretch, history->config.rate, history->segment_start + history->segment_filled,
                    &instant);
        float *row = history->segment + history->segment_filled++ * TRACES * width;
        for (int trace = 0; trace < TRACES; trace++)
            for (size_t index = 0; index < width; index++)
                *row++ = (float)instant.pressure[trace][index];
        if (history->segment_filled == history->segment_length) {
            add_segment(history);
            history->segment_start += history->segment_spacing;
            history->segment_filled = 0;
        }
    }
}

void history_stretch(void *context, const struct stretch *stretch)
{
    struct history *history = context;
    size_t past = steps_before(stretch, stretch->end);
    for (size_t index = steps_before(stretch, stretch->begin); index < past; index++) {
        struct step step = stretch_step(stretch, index);
        add_squares(history, stretch, &step);
    }
    uint64_t begin = most(stretch->begin, history->window.from);
    uint64_t end = least(stretch->end, history->window.until);
    if (begin < end) {
        cut_excerpts(history, stretch, begin, end);
        census_take(&history->during, stretch, begin, end);
        fill_segments(history, stretch, begin, end);
    }
    if (end < stretch->end)
        census_take(&history->after, stretch, most(stretch->begin, end), stretch->end);
}
