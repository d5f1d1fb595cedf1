/* Everything that decides what a twin does. */
#pragma once

#include "filter/model/calibration.h"
#include "filter/modes.h"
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
    MIN_SAMPLES_PER_CYCLE = 8, /* in the paper profile */
    MAX_IGNORED = 16,
    NO_ORDER = -1,
};

/*
 * The highest frequency of a mode, as a fraction of the rate. Anti-aliasing filters cut above it.
 */
static const double MAX_FREQUENCY_RATIO = 0.4;

/* What rig.modes says. All zeros is auto. */
struct mode_choice {
    bool only_one; /* the leading mode alone is followed */
    unsigned count;
    struct listed_mode {
        double frequency; /* Hz, roughly */
        int order;        /* NO_ORDER finds it */
    } listed[MAX_MODES];
};

/* What rig.ignore says. */
struct ignored_bands {
    unsigned count;
    double bands[MAX_IGNORED][2]; /* low and high, Hz; a single tone has them equal */
};

/* Receives each decision of the survey and the judge, as a line. With one, no step is real-time
 * safe. */
struct decision_log {
    void (*write)(void *context, double seconds, const char *line);
    void *context;
};

struct twin_config {
    double rate; /* Hz */
    unsigned microphones;
    double angles[MAX_MICROPHONES];  /* degrees */
    unsigned rings[MAX_MICROPHONES]; /* from 1; all zeros finds them from the angles */
    double delays[MAX_MICROPHONES];  /* s by which each microphone is sampled late */
    unsigned order;                  /* 0 is one longitudinal mode */
    bool find_order;                 /* rig.order is auto, and `order` only a first guess */
    double frequency;                /* Hz, roughly; 0 takes the strongest resonance */
    struct mode_choice modes;
    struct ignored_bands ignored;

    int profile; /* enum twin_profile */
    unsigned members;
    double gamma;            /* NaN takes the profile's own */
    unsigned decimation;     /* frames per analysis; 0 chooses */
    unsigned shortest_block; /* frames, where `decimation` chooses */
    unsigned seed;
    double confidence; /* standard deviations of the growth rate that decide stability */

    bool train; /* whether the twin trains its own bias network */
    unsigned neurons;

    uint64_t first_frame; /* the count given to the first sample */
    struct paper_config paper;
    struct stage_timer timer;
    struct decision_log trace;
    bool lends_survey; /* its jobs are run by the caller: see twin.h */
    struct calibration calibration;
};

/* Whether a twin can be made of it. If not, the error names the setting to change. */
bool twin_config_check(const struct twin_config *config, struct error *error);

/* The word that twin.profile takes for it. */
const char *twin_profile_name(int profile);
