/*
 * The front end gathers raw frames into blocks, fits a sinusoid to each, follows the offsets,
 * decides which microphones to use, and searches for modes. All but create and destroy is real-time
 * safe.
 */
#pragma once

#include "filter/events.h"
#include "filter/frontend/mode_search.h"

struct frontend;

/* The configuration and the queue outlive the front end. */
struct frontend *frontend_create(const struct twin_config *config, struct events *events);
void frontend_destroy(struct frontend *frontend);

/* Forgets the microphones' past, and any part of a block. */
void frontend_reset(struct frontend *frontend);

/* Between blocks: the next one's length, and the frequency to fit in it, Hz. */
void frontend_tune(struct frontend *frontend, unsigned length, double frequency);

/* Keeps the loud ones of these tones out of the fit of `mode`. With no tones, none is kept out.
 * Returns whether the fits until now were dominated by one. */
bool frontend_set_notches(struct frontend *frontend, const struct tone *tones, unsigned count,
                          const struct tone *mode);

/* Takes frames, or NULL for lost ones, until the block is full. Returns how many it took. */
uint64_t frontend_push(struct frontend *frontend, const double *frames, uint64_t count);

/* Frames were lost within the present block. */
void frontend_mark_gap(struct frontend *frontend);

/*
 * False unless the block is full. Otherwise fills in all of `block` but `last_frame`, `quiet` and
 * `assimilate`, and starts on the next. `resonant` says that there is a mode at the tuned frequency
 * to check the array by.
 */
bool frontend_next_block(struct frontend *frontend, bool resonant, struct block *block);

/* As mode_search_push(), mode_search_update() and mode_search_restart(). */
bool frontend_search_is_due(struct frontend *frontend, const struct block *block);
const struct search_result *frontend_search(struct frontend *frontend, double tracked,
                                            double tolerance);
void frontend_restart_search(struct frontend *frontend);

/* Whether too few microphones are healthy to see the mode. */
bool frontend_is_blind(const struct frontend *frontend);

/* Whether the tone fits no mode shape, and no one microphone is to blame. */
bool frontend_is_misfit(const struct frontend *frontend);

/* The healthy microphones' mean square, Pa^2. */
double frontend_mean_square(const struct frontend *frontend);

/* Fills in each sensor's health, used and level. */
void frontend_status(const struct frontend *frontend, struct twin_status *status);
