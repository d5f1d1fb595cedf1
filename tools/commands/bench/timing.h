/* Times a twin on a simulated rig of its own geometry. */
#pragma once

#include "daemon/settings/settings.h"

/* Microseconds. */
struct time_stats {
    double mean, median, p999 /* the 99.9th percentile */, worst;
};

struct bench_result {
    struct time_stats stages[STEP_STAGES], whole;
    double step;     /* the mean, us, with no clock read in between: the least of a few runs */
    double period;   /* from one analysis to the next, us */
    double training; /* the longest training job, s; NaN if there was none */
    unsigned decimation;
    size_t analyses;
    bool network; /* whether one was in use */
};

extern const char *const stage_names[STEP_STAGES];

/* Settles the twin first, and then times it over `seconds` of signal. */
bool timing_measure(struct settings *settings, double seconds, struct bench_result *timing,
                    struct error *error);
