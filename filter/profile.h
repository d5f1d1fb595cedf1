/*
 * A profile is the part of a twin that forecasts and analyses. The twin around it counts frames,
 * finds the resonance, judges the microphones and the stability, and queues the events.
 * Everything but check, create, destroy and a lesson's study is real-time safe.
 */
#pragma once

#include "filter/config.h"
#include "filter/posterior.h"

struct bias_model;
struct block_fit;

/* The frames from one analysis to the next. */
struct block {
    const double *frames; /* `length` interleaved frames, Pa; NULL in a gap */
    unsigned length;
    uint64_t last_frame;
    uint64_t leapt;      /* frames before it that were in no block: the state's phase is lost */
    uint32_t usable;     /* a bit for each microphone whose samples are finite and trusted */
    bool observable;     /* they are enough to see the mode */
    bool quiet;          /* no resonance stands above the noise at the block's frequency */
    const double *shift; /* each microphone's running mean, Pa */
    bool assimilate;     /* false when switched off, in a gap, or with too few usable microphones */
    const struct block_fit *fit; /* the sinusoid that fits each microphone; NULL in a gap */
};

enum step_result {
    STEP_WAITING,  /* not started yet: there is nothing to report */
    STEP_FORECAST, /* no data were used */
    STEP_ANALYSED,
    STEP_RESTARTED, /* the ensemble was lost, and has been drawn afresh */
};

/* The first member of a profile's own training job. */
struct training_job {
    void (*study)(struct training_job *lesson);
    bool better;        /* set by study: whether to adopt its network */
    double error_ratio; /* set by study: its error against the present network's, on unseen data */
};

/* The first member of a profile's own state. */
struct profile {
    const struct profile_methods *methods;
};

struct profile_methods {
    /* Whether the twin chooses its frequency from the spectrum, and waits for one. */
    bool follows_survey;
    /* Seconds of assimilation before its growth rate is worth a verdict. */
    double settling_time;

    bool (*check)(const struct twin_config *config, struct error *error);
    /* The configuration outlives the profile, and twin_adjust() changes it in place. */
    struct profile *(*create)(const struct twin_config *config, const struct bias_model *network,
                              struct error *error);
    void (*destroy)(struct profile *profile);

    /*
     * Starts afresh at `frequency` (Hz; 0 if the survey is not followed), or from `earlier` if that
     * is not NULL. Keeps its network, unless `forget` is set and it trained that itself.
     */
    void (*start)(struct profile *profile, double frequency, const struct posterior *earlier,
                  bool forget);
    /* Frames in the next block, and the frequency to fit in it, Hz. */
    unsigned (*block_length)(const struct profile *profile);
    double (*block_frequency)(const struct profile *profile);
    enum step_result (*step)(struct profile *profile, const struct block *block);

    /* These describe the last step. The twin fills in `frame` and `stability`. */
    void (*pressure)(const struct profile *profile, struct pressure *pressure);
    void (*estimate)(const struct profile *profile, struct estimate *estimate);
    /* For the verdict on stability: the spread is 0 if the sign is beyond doubt. */
    void (*growth)(const struct profile *profile, double *rate, double *spread);
    void (*posterior)(const struct profile *profile, struct posterior *posterior);
    /* Fills in network, the band, forcing, innovation, and each sensor's noise. */
    void (*status)(const struct profile *profile, struct twin_status *status);

    struct training_job *(*lesson_due)(struct profile *profile);
    void (*lesson_done)(struct profile *profile, struct training_job *lesson);
    void (*retrain)(struct profile *profile);
    const struct bias_model *(*network)(const struct profile *profile);
};

extern const struct profile_methods continuous_profile, paper_profile;

const struct profile_methods *profile_methods_of(const struct twin_config *config);

/* No profile's block is longer than this: a cycle of the lowest frequency, unless the user says. */
static inline unsigned profile_longest_block(const struct twin_config *config)
{
    unsigned cycle = (unsigned)(config->rate / MIN_FREQUENCY) + 1;
    return config->decimation > cycle ? config->decimation : cycle;
}
