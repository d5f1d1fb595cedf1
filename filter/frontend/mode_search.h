/*
 * Takes a Welch spectrum periodically, and proposes the resonance to follow.
 * All but create and destroy is real-time safe.
 */
#pragma once

#include "dsp/tones.h"
#include "filter/events.h"
#include "filter/frontend/block.h"

struct mode_search;

enum detection {
    DETECTION_PENDING, /* too early to say */
    DETECTION_RESONANCE,
    DETECTION_NONE,
};

struct search_result {
    enum detection detection; /* at the frequency that is followed */
    double move_to;           /* Hz; 0 to stay */
    const struct tone *tone;  /* the one to follow, or NULL */
    struct tone noise_floor;  /* without one: the noise at rig.frequency, as if it were a tone */
    unsigned tone_count;
    struct tone tones[MAX_TONES + 1]; /* with a tone to follow, the last is the rumble below it */
};

/* The configuration outlives the search, which reads `frequency` from it each time. */
struct mode_search *mode_search_create(const struct twin_config *config);
void mode_search_destroy(struct mode_search *search);

/* Discards its spectrum, and begins a new one at once. */
void mode_search_restart(struct mode_search *search);

/*
 * Takes a block, the microphones' `mean_square` (Pa^2), a change of which wakes the search, and
 * returns whether it is time to call mode_search_update().
 */
bool mode_search_push(struct mode_search *search, const struct block *block, double mean_square);

/* `tracked` is the twin's frequency, Hz, or 0. A tone within the fraction `tolerance` is the same.
 */
const struct search_result *mode_search_update(struct mode_search *search, double tracked,
                                               double tolerance);

/* Says what was chosen and what else was found, unless nothing at all was. */
void search_result_post_event(const struct search_result *result, struct events *events);
