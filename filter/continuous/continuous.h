/* The state of the default estimator. step.c writes it, and estimator.c reads its results. */
#pragma once

#include "filter/continuous/bias_estimator.h"
#include "filter/continuous/block_mean.h"
#include "filter/continuous/change_detector.h"
#include "filter/continuous/initialiser.h"
#include "filter/continuous/level_check.h"
#include "filter/continuous/noise_estimator.h"
#include "filter/continuous/process_noise.h"
#include "filter/continuous/state_filter.h"
#include "filter/estimator.h"

struct continuous {
    struct estimator base;
    const struct twin_config *config;
    struct envelope_ensemble *ensemble;
    struct moments moments; /* at the centre of the last analysis */
    struct state_filter newest;
    struct block_mean block_mean;
    double complex drift[2]; /* what the last forecast added to the state, besides its rotation */
    struct observations observations;
    struct block_timing timing;
    struct observation_operator h;
    struct noise_estimator noise;
    struct process_noise process;
    struct change_detector detector;
    struct level_check level;
    struct bias_estimator bias;

    bool running; /* false while the initialiser runs */
    struct initialiser initialiser;
    bool resumes;
    struct posterior earlier;

    uint64_t blocks_without_data;      /* blocks since the last analysis */
    unsigned blocks_since_slow_update; /* at most SLOW_UPDATE_BLOCKS */
    double nis;                        /* the normalised innovation squared, smoothed */
    unsigned gain_blocks;
    const double *shift; /* the blocks' */
};

/* Real-time safe. */
void continuous_start(struct estimator *estimator, double frequency,
                      const struct posterior *earlier, bool forget);
enum step_result continuous_step(struct estimator *estimator, const struct block *block);

/* G, Pa^2/s. */
static inline double continuous_forcing(const struct continuous *filter)
{
    return filter->running ? 2 * filter->noise.forcing / filter->timing.step.time : 0;
}
