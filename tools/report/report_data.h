/* All that a report shows, gathered during a replay in memory that does not grow with it. */
#pragma once

#include "dsp/spectrum.h"
#include "tools/engine/replay_run.h"
#include "tools/report/condition_trend.h"
#include "tools/report/histogram_sample.h"
#include "tools/report/trend.h"

enum {
    SPREAD_FIELDS = 8, /* the estimate_fields begin with as many pairs of a value and its spread */
    CLOSE_UP_POINTS = 1000,
    MODE_LANES = MAX_MODES + 2
};

/* A mode's place among the series. When all have been used, one whose mode has gone is reused. */
struct mode_lane {
    unsigned mode;    /* the newest in it */
    double frequency; /* Hz, that mode's last */
    uint64_t frame;   /* at which it was last listed */
    bool shared;
};

enum lane_series {
    LANE_GROWTH,
    LANE_AMPLITUDE,
    LANE_FREQUENCY,
    LANE_SERIES
};

/* The series of the trend. Squares are means over the microphones, Pa^2. */
enum series {
    SERIES_ESTIMATE,                                /* each of the estimate_fields */
    SERIES_LOW = SERIES_ESTIMATE + ESTIMATE_FIELDS, /* value - spread, for each pair */
    SERIES_HIGH = SERIES_LOW + SPREAD_FIELDS,       /* value + spread */
    SERIES_SQUARE = SERIES_HIGH + SPREAD_FIELDS,    /* each trace; the raw one less its shift */
    SERIES_ERROR = SERIES_SQUARE + TRACES,          /* each signal's, summed, not averaged */
    SERIES_ERROR_SCALE = SERIES_ERROR + SIGNALS,    /* the reference's square, likewise */
    SERIES_BIAS,                                    /* (p - model)^2 */
    SERIES_PRESUMED_BIAS,                           /* (reference - model)^2 */
    SERIES_INNOVATION,                              /* (raw - shift - model)^2 */
    SERIES_SHIFT,                                   /* at each microphone */
    SERIES_OFFSET = SERIES_SHIFT + MAX_MICROPHONES, /* raw - reference, at each microphone */
    SERIES_MODES = SERIES_OFFSET + MAX_MICROPHONES, /* each lane's enum lane_series */
    SERIES = SERIES_MODES + MODE_LANES * LANE_SERIES
};

/* Some cycles around one frame. */
struct close_up {
    uint64_t frame;
    unsigned count;
    struct instant instants[CLOSE_UP_POINTS];
};

struct report_data {
    struct twin_config config;
    struct frame_span window;
    struct trend *trend;
    unsigned lane_count;
    struct mode_lane lanes[MODE_LANES];
    struct condition_trend *conditions;
    struct close_up start, end; /* of assimilation */
    struct histogram_sample during, after;

    /* Of the window. They are made at its first frame, when its length can be guessed. */
    const struct calibrated_reader *input;
    bool failed; /* there was no memory for them */
    struct spectrum *spectra[TRACES][MAX_MICROPHONES];
    float *welch_samples; /* [welch_length][TRACES][microphones] */
    size_t welch_length, welch_filled;
    uint64_t welch_start, welch_spacing; /* frames */
};

struct report_data *report_data_create(const struct replay *replay);
void report_data_destroy(struct report_data *data);

/* For a struct replay_observer whose context is the report_data. */
void report_data_add_estimate(void *context, const struct estimate *estimate);
void report_data_add_rig(void *context, const struct rig_estimate *rig, const double *conditions);
void report_data_add_segment(void *context, const struct replay_segment *segment);
