#include "tools/report/report_data.h"

#include "ipc/messages.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    CLOSE_UP_CYCLES = 11,
    CYCLES_OUTSIDE = 3,    /* of those, the ones before or after assimilation */
    WELCH_AVERAGES = 100,  /* enough for a smooth spectrum, however long the recording */
    MIN_WELCH_LENGTH = 16, /* frames */
    MAX_WELCH_LENGTH = 1 << 16
};

/* `frames` of the recording have been read. */
static bool create_spectra(struct report_data *data, uint64_t frames)
{
    const struct twin_config *config = &data->config;
    uint64_t all = calibrated_length(data->input);
    if (all == 0)
        all = (uint64_t)((double)frames / fmin(fmax(calibrated_progress(data->input), 1e-6), 1));
    frames = MIN(all, data->window.until) - data->window.from;
    /* At least eight segments, with bins no finer than 2 Hz. */
    double seconds = fmin((double)frames / config->rate / 8, 0.5);
    size_t length = spectrum_length_for(seconds, config->rate);
    length = MAX(MIN(length, MAX_WELCH_LENGTH), MIN_WELCH_LENGTH);
    data->welch_length = length;
    data->welch_spacing = MAX(length, frames / WELCH_AVERAGES);
    data->welch_samples = calloc(length, sizeof(float) * TRACES * config->microphones);
    for (int trace = 0; trace < TRACES; trace++)
        for (unsigned index = 0; index < config->microphones; index++)
            if (!(data->spectra[trace][index] = spectrum_create(length, config->rate)))
                return false;
    return data->welch_samples;
}

struct report_data *report_data_create(const struct replay *replay)
{
    struct report_data *data = calloc(1, sizeof *data);
    if (!data)
        return NULL;
    data->config = replay->settings.twin;
    data->window = replay->window;
    data->input = replay->input;
    data->trend = trend_create(SERIES, calibrated_length(replay->input));
    data->conditions = condition_trend_create(&calibrated_conditions(replay->input)->names,
                                              calibrated_length(replay->input));
    if (data->trend && data->conditions && histogram_sample_init(&data->during, &data->config) &&
        histogram_sample_init(&data->after, &data->config))
        return data;
    report_data_destroy(data);
    return NULL;
}

void report_data_destroy(struct report_data *data)
{
    if (!data)
        return;
    for (int trace = 0; trace < TRACES; trace++)
        for (unsigned index = 0; index < MAX_MICROPHONES && data->spectra[trace][index]; index++)
            spectrum_destroy(data->spectra[trace][index]);
    free(data->welch_samples);
    histogram_sample_release(&data->during);
    histogram_sample_release(&data->after);
    trend_destroy(data->trend);
    condition_trend_destroy(data->conditions);
    free(data);
}

void report_data_add_estimate(void *context, const struct estimate *estimate)
{
    struct report_data *data = context;
    double values[SERIES_SQUARE];
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        values[SERIES_ESTIMATE + field] = estimate_value(estimate, field);
    for (int pair = 0; pair < SPREAD_FIELDS; pair++) {
        values[SERIES_LOW + pair] = values[2 * pair] - values[2 * pair + 1];
        values[SERIES_HIGH + pair] = values[2 * pair] + values[2 * pair + 1];
    }
    trend_add(data->trend, estimate->frame, 0, SERIES_SQUARE, values);

    unsigned order = isnan(estimate->order) ? 0 : (unsigned)estimate->order;
    if (order != data->config.order) {
        data->config.order = order;
        histogram_sample_set_geometry(&data->during, &data->config);
        histogram_sample_set_geometry(&data->after, &data->config);
    }
}

static struct mode_lane *lane_of(struct report_data *data, unsigned mode)
{
    struct mode_lane *oldest = data->lanes;
    for (struct mode_lane *lane = data->lanes; lane < data->lanes + data->lane_count; lane++) {
        if (lane->mode == mode)
            return lane;
        oldest = lane->frame < oldest->frame ? lane : oldest;
    }
    if (data->lane_count < MODE_LANES)
        return &data->lanes[data->lane_count++];
    oldest->shared = true;
    return oldest;
}

void report_data_add_rig(void *context, const struct rig_estimate *rig, const double *conditions)
{
    struct report_data *data = context;
    condition_trend_add(data->conditions, rig, conditions);
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        struct mode_lane *lane = lane_of(data, mode->mode);
        *lane = (struct mode_lane){mode->mode, mode->frequency, rig->frame, lane->shared};
        const double values[LANE_SERIES] = {mode_verdict(mode) != RIG_NOT_KNOWN ? mode->growth_rate
                                                                                : NAN,
                                            mode->amplitude, mode->frequency};
        trend_add(data->trend, rig->frame, SERIES_MODES + (lane - data->lanes) * LANE_SERIES,
                  LANE_SERIES, values);
    }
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

static void add_squares(struct report_data *data, const struct replay_segment *segment,
                        const struct replay_step *step)
{
    unsigned width = segment->microphones;
    size_t at = (step->frame - segment->first) * width;
    const double *raw = segment->raw + at, *reference = segment->reference + at;
    struct error_sums squares = error_sums_of(segment, step);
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
    trend_add(data->trend, step->frame, SERIES_SQUARE, SERIES_SHIFT + width - SERIES_SQUARE,
              values + SERIES_SQUARE);
    trend_add(data->trend, step->frame, SERIES_OFFSET, width, values + SERIES_OFFSET);
}

/* Around `frame`, with `ahead` of its cycles after that if the segment has them. */
static void cut_close_up(struct close_up *close_up, const struct replay_segment *segment,
                         double rate, double frequency, uint64_t frame, unsigned ahead)
{
    double cycle = rate / fmax(frequency, 1);
    uint64_t length = (uint64_t)(CLOSE_UP_CYCLES * cycle);
    uint64_t end = MIN(frame + (uint64_t)(ahead * cycle) + 1, segment->last);
    uint64_t stride = length / (CLOSE_UP_POINTS * 2 / 3) + 1;
    uint64_t at = end - MIN(length, end - segment->first);
    size_t step = steps_before(segment, at);
    close_up->frame = frame;
    for (close_up->count = 0; at < end && close_up->count < CLOSE_UP_POINTS;) {
        waveform_at(segment, rate, at, &close_up->instants[close_up->count++]);
        /* Land on the analyses, unless they are denser than the points. */
        while (step < segment->steps && segment_step(segment, step).frame <= at + stride / 2)
            step++;
        uint64_t analysis = step < segment->steps ? segment_step(segment, step).frame : UINT64_MAX;
        at = analysis <= at + stride + stride / 2 ? analysis : at + stride;
    }
}

static void cut_close_ups(struct report_data *data, const struct replay_segment *segment,
                          uint64_t begin, uint64_t end)
{
    size_t first = steps_before(segment, begin), past = steps_before(segment, end);
    if (first >= past)
        return;
    struct replay_step opening = segment_step(segment, first),
                       closing = segment_step(segment, past - 1);
    double rate = data->config.rate;
    if (data->start.count == 0)
        cut_close_up(&data->start, segment, rate, opening.frequency, opening.frame,
                     CLOSE_UP_CYCLES - CYCLES_OUTSIDE);
    cut_close_up(&data->end, segment, rate, closing.frequency, closing.frame, CYCLES_OUTSIDE);
}

static void add_to_spectra(struct report_data *data)
{
    size_t width = data->config.microphones, stride = TRACES * width;
    for (size_t column = 0; column < stride; column++) {
        bool whole = true;
        for (size_t frame = 0; whole && frame < data->welch_length; frame++)
            whole = isfinite(data->welch_samples[frame * stride + column]);
        if (whole)
            spectrum_add_floats(data->spectra[column / width][column % width],
                                data->welch_samples + column, stride);
    }
}

static void feed_spectra(struct report_data *data, const struct replay_segment *segment,
                         uint64_t begin, uint64_t end)
{
    if (data->welch_length == 0)
        data->failed = !create_spectra(data, segment->last);
    if (data->failed)
        return;
    if (data->welch_start + data->welch_filled < begin) { /* there was a gap */
        data->welch_start = begin;
        data->welch_filled = 0;
    }
    size_t width = segment->microphones;
    while (data->welch_start + data->welch_filled < end) {
        struct instant instant;
        waveform_at(segment, data->config.rate, data->welch_start + data->welch_filled, &instant);
        float *row = data->welch_samples + data->welch_filled++ * TRACES * width;
        for (int trace = 0; trace < TRACES; trace++)
            for (size_t index = 0; index < width; index++)
                *row++ = (float)instant.pressure[trace][index];
        if (data->welch_filled == data->welch_length) {
            add_to_spectra(data);
            data->welch_start += data->welch_spacing;
            data->welch_filled = 0;
        }
    }
}

void report_data_add_segment(void *context, const struct replay_segment *segment)
{
    struct report_data *data = context;
    size_t past = steps_before(segment, segment->end);
    for (size_t index = steps_before(segment, segment->begin); index < past; index++) {
        struct replay_step step = segment_step(segment, index);
        add_squares(data, segment, &step);
    }
    uint64_t begin = MAX(segment->begin, data->window.from);
    uint64_t end = MIN(segment->end, data->window.until);
    if (begin < end) {
        cut_close_ups(data, segment, begin, end);
        histogram_sample_add(&data->during, segment, begin, end);
        feed_spectra(data, segment, begin, end);
    }
    if (end < segment->end)
        histogram_sample_add(&data->after, segment, MAX(segment->begin, end), segment->end);
}
