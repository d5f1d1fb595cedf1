/* A coarse picture of all that sounds, from which trackers place their notches. Real-time safe. */
#pragma once

#include "filter/frontend/mode_search.h"

enum {
    MAX_LINES = MAX_TONES + MAX_MODES,
    MAX_BANDS = 80,
};

/* Start from {0}. */
struct sound_map {
    unsigned line_count, band_count;
    struct sound_line {
        double frequency, power; /* Hz, Pa^2 */
        double half_width;       /* Hz; 0 for a steady tone */
        bool ignored;            /* by the user, so it is no part of a mode however near */
    } lines[MAX_LINES];
    struct sound_band {
        double frequency, width; /* Hz, ascending */
        double density;          /* between the lines, Pa^2/Hz */
    } bands[MAX_BANDS];
};

/* Takes the bands from a spectrum, and drops the lines. */
void sound_map_set_bands(struct sound_map *map, const struct density *density);

/* Adds a line, or replaces one within `tolerance` Hz of it. */
void sound_map_set_line(struct sound_map *map, struct sound_line line, double tolerance);
