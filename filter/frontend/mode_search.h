/*
 * Averages the microphones' spectrum in rounds of a few seconds, and lists its peaks. All but
 * create and destroy is real-time safe.
 */
#pragma once

#include "filter/frontend/periodogram.h"

struct search_result {
    unsigned segments; /* in this round so far */
    bool conclusive;   /* a peak that is missing from so many segments has gone */
    bool complete;     /* it is the round's last */
    uint64_t since;    /* the frame from which the rig has been as it is now */
    double averages;
    struct density density;
    double power, rumble; /* in all, and below the range of the modes, Pa^2 */
    unsigned count;
    struct tone tones[MAX_TONES];
};

struct mode_search;

/* Frames in a segment. */
size_t mode_search_length(const struct twin_config *config);

struct mode_search *mode_search_create(const struct twin_config *config);
void mode_search_destroy(struct mode_search *search);

/* Discards its spectrum, and begins a quick round with the frames from `since`. */
void mode_search_restart(struct mode_search *search, uint64_t since);

/*
 * After each block. A change of the microphones' `mean_square` (Pa^2) restarts it. Returns whether
 * it has taken a segment, which its periodogram then holds.
 */
bool mode_search_push(struct mode_search *search, const struct frame_history *history,
                      uint32_t healthy, const double *offsets, double mean_square);

/* After a segment: the peaks, or NULL if they are not due. */
const struct search_result *mode_search_update(struct mode_search *search);

struct periodogram *mode_search_periodogram(struct mode_search *search);
