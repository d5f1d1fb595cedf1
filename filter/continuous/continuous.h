/* The state of the continuous profile, shared by its step and by what reads its results. */
#pragma once

#include "filter/continuous/bias.h"
#include "filter/continuous/drift.h"
#include "filter/continuous/jumps.h"
#include "filter/continuous/noise.h"
#include "filter/continuous/opening.h"
#include "filter/continuous/tuning.h"

struct continuous {
    struct profile base;
    const struct twin_config *config;
    struct envelope_ensemble *ensemble;
    struct moments moments; /* at the centre of the last block */
    struct observations observations;
    struct tuning tuning;
    struct shape shape;
    struct noise noise;
    struct drift drift;
    struct jumps jumps;
    struct bias bias;

    bool running; /* false during the opening */
    struct opening opening;
    bool resumes;
    struct posterior earlier;

    uint64_t unseen;    /* blocks since the last analysis */
    unsigned unsettled; /* blocks since the slow work was last done */
    double surprise;    /* the innovation's power against the usual, smoothed */
    double faded;       /* s for which the mode has been far below its peak */
    unsigned gain_blocks;
    const double *shift; /* the blocks' */
};

/* Real-time safe. */
void continuous_start(struct profile *profile, double frequency, const struct posterior *earlier,
                      bool forget);
enum step_result continuous_step(struct profile *profile, const struct block *block);
