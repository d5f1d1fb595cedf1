/*
 * Listens to the whole spectrum now and then, and says which resonance the twin should follow.
 * All but create and destroy is real-time safe.
 */
#pragma once

#include "dsp/tones.h"
#include "filter/events.h"
#include "filter/profile.h"

struct survey;

/* How far a resonance may be from rig.frequency, as a fraction of it. */
#define NAMED_REACH 0.1

enum hearing {
    HEARING_UNKNOWN, /* too early to say */
    HEARING_RESONANCE,
    HEARING_NOTHING,
};

struct finding {
    enum hearing hearing;    /* at the frequency that is followed */
    double move_to;          /* Hz; 0 to stay */
    const struct tone *tone; /* the one to follow, or NULL */
    struct tone place;       /* without one: the noise at rig.frequency, as if it were a tone */
    unsigned tone_count;
    struct tone tones[MAX_TONES + 1]; /* with a tone to follow, the last is the rumble below it */
};

/* The configuration outlives the survey, which reads `frequency` from it each time. */
struct survey *survey_create(const struct twin_config *config);
void survey_destroy(struct survey *survey);

/* Forgets what it heard, and listens at once. */
void survey_restart(struct survey *survey);

/*
 * Takes a block, the microphones' `loudness` (Pa^2), a change of which wakes the survey, and
 * returns whether it is time to call survey_conclude().
 */
bool survey_listen(struct survey *survey, const struct block *block, double loudness);

/* `followed` is the twin's frequency, Hz, or 0. A tone within the fraction `reach` is the same. */
const struct finding *survey_conclude(struct survey *survey, double followed, double reach);

/* Says what was chosen and what else was heard, unless nothing at all was. */
void finding_announce(const struct finding *finding, struct events *events);
