/* What a twin is made of. For twin.c and pursuit.c alone. */
#pragma once

#include "filter/ears.h"
#include "filter/survey.h"
#include "filter/verdict.h"

struct twin {
    struct twin_config config;
    const struct profile_methods *methods;
    struct profile *profile;
    struct ears *ears;
    struct survey *survey;

    uint64_t frames, leapt, last_step, analyses, restarts, trainings, adoptions;
    bool started; /* the profile has a frequency */
    bool running; /* and has made a step */
    bool assimilating, in_gap, lesson_out, lesson_stale;
    enum hearing hearing;
    double quiet_loudness; /* when the survey last heard nothing, Pa^2 */
    enum twin_state state;
    struct verdict verdict;
    /* In frames. */
    double unsettled, lapse, since_verdict;

    /* The oscillation's own phase, which `phase` leaves out: cycles at `carrier_frame`, and Hz. */
    double carrier, carrier_frequency;
    uint64_t carrier_frame;

    struct pressure pressure;
    struct events events;
};
