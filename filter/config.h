/* Everything that decides what a twin does. */
#pragma once

#include "filter/estimate.h"
#include "filter/paper/config.h"
#include "filter/stage_timer.h"
#include "rt/base/error.h"

enum twin_profile {
    PROFILE_CONTINUOUS,
    PROFILE_PAPER,
};

enum {
    MIN_RATE = 1000, /* Hz */
    MAX_RATE = 1000000,
    MIN_FREQUENCY = 30 /* Hz */,
    MIN_SAMPLES_PER_CYCLE = 8
};

struct twin_config {
    double rate; /* Hz */
    unsigned microphones;
    double angles[MAX_MICROPHONES]; /* degrees */
    unsigned order;                 /* 0 is one longitudinal mode */
    double frequency;               /* Hz, roughly; 0 takes the strongest resonance */

    int profile; /* enum twin_profile */
    unsigned members;
    double gamma;        /* NaN takes the profile's own */
    unsigned decimation; /* frames per analysis; 0 chooses */
    unsigned seed;
    double confidence; /* standard deviations of the growth rate that decide stability */

    bool train; /* whether the twin trains its own bias network */
    unsigned neurons;

    uint64_t first_frame; /* the count given to the first sample */
    struct paper_config paper;
    struct stage_timer timer;
};

/* Whether a twin can be made of it. If not, the error names the setting to change. */
bool twin_config_check(const struct twin_config *config, struct error *error);

/* The word that twin.profile takes for it. */
const char *twin_profile_name(int profile);
