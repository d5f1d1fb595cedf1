/* What the front end passes on: the frames from one analysis to the next. */
#pragma once

#include "dsp/decimator.h"
#include "filter/config.h"

#include <complex.h>

/* How long a block, and an analysis of several, may be made, s. {0} leaves them short. */
struct step_pace {
    double block, analysis;
};

static inline bool same_pace(struct step_pace first, struct step_pace second)
{
    return first.block == second.block && first.analysis == second.analysis;
}

struct block {
    const double *frames; /* `length` interleaved frames, Pa; NULL in a gap */
    unsigned length;
    uint64_t last_frame;
    uint64_t skipped;    /* frames before it that were in no block: the state's phase is lost */
    uint32_t usable;     /* a bit for each microphone whose samples are finite and trusted */
    bool observable;     /* they are enough to see the mode */
    bool quiet;          /* no resonance stands above the noise at the block's frequency */
    double most_damping; /* that the width of its peak allows, 1/s */
    enum regime regime;
    struct step_pace pace;
    const double *shift;         /* each microphone's running mean, Pa */
    const double complex *gains; /* as in struct mode_shape; NULL unless they have been measured */
    bool regained;               /* they have changed since the last block */
    bool assimilate; /* false when switched off, in a gap, or with too few usable microphones */
    const struct block_fit *fit; /* the sinusoid that fits each microphone; NULL in a gap */
};

/* No block is longer than this: a cycle of the lowest frequency, unless the user says. */
static inline unsigned longest_block(const struct twin_config *config)
{
    unsigned cycle = (unsigned)(config->rate / MIN_FREQUENCY) + 1;
    return config->decimation > cycle ? config->decimation : cycle;
}
