/* The paper's normalised RMS error against the reference, at the instants of the analyses. */
#pragma once

#include "tools/engine/delay_buffer.h"

/* Frames from `from` up to, but not including, `until` are assimilated. */
struct frame_span {
    uint64_t from, until;
};

enum score_stage {
    STAGE_BEFORE,
    STAGE_DURING,
    STAGE_END,        /* the last 0.1 s of assimilation */
    STAGE_JUST_AFTER, /* the first 0.01 s of the free forecast */
    STAGE_AFTER,
    STAGES
};
enum score_signal {
    SIGNAL_RAW,
    SIGNAL_BIASED, /* the model alone */
    SIGNAL_CORRECTED,
    SIGNALS
};
/* As they are written in JSON and CSV. */
extern const char *const stage_keys[STAGES], *const signal_keys[SIGNALS];

/* Sums of squares over the microphones and the steps, Pa^2. */
struct error_sums {
    double reference, errors[SIGNALS];
};

/* NaN if there was nothing to compare. */
double normalised_error(const struct error_sums *squares, enum score_signal signal);

/* Of one step. Microphones whose sample or reference is not finite are left out. */
struct error_sums error_sums_of(const struct replay_segment *segment,
                                const struct replay_step *step);

struct score {
    enum reference_kind reference;
    double band[2]; /* Hz: the band-pass at the end of assimilation */
    bool band_moved;
    struct error_sums stages[STAGES];
};

struct scorer;

struct scorer *scorer_create(struct frame_span window, double rate, enum reference_kind reference);
void scorer_destroy(struct scorer *scorer);
void scorer_add(struct scorer *scorer, const struct replay_segment *segment);
void scorer_finish(const struct scorer *scorer, struct score *score);
