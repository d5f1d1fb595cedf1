/*
 * What stands between the raw samples and a profile: it gathers a block, fits it, and decides which
 * microphones to trust. All but create and destroy is real-time safe.
 */
#pragma once

#include "dsp/tones.h"
#include "filter/events.h"
#include "filter/profile.h"

struct ears;

/* The configuration and the queue outlive the ears. */
struct ears *ears_create(const struct twin_config *config, struct events *events);
void ears_destroy(struct ears *ears);

/* Forgets the microphones' past, and any part of a block. */
void ears_reset(struct ears *ears);

/* Between blocks: the next one's length, and the frequency to fit in it, Hz. */
void ears_tune(struct ears *ears, unsigned length, double frequency);

/* Keeps the loud ones of these tones out of the fit of `mode`. With no tones, none is kept out.
 * Returns whether the fits until now were swamped by one. */
bool ears_exclude(struct ears *ears, const struct tone *tones, unsigned count,
                  const struct tone *mode);

/* Takes frames, or NULL for lost ones, until the block is full. Returns how many it took. */
uint64_t ears_take(struct ears *ears, const double *frames, uint64_t count);

/* Frames were lost within the present block. */
void ears_spoil(struct ears *ears);

/*
 * False unless the block is full. Otherwise fills in all of `block` but `last_frame`, `quiet` and
 * `assimilate`, and starts on the next. `resonant` says that there is a mode at the tuned frequency
 * to check the wiring by.
 */
bool ears_block(struct ears *ears, bool resonant, struct block *block);

/* Whether too few microphones are healthy to see the mode. */
bool ears_blind(const struct ears *ears);

/* Whether the tone fits no mode shape, and no one microphone is to blame. */
bool ears_misfit(const struct ears *ears);

/* The healthy microphones' mean square, Pa^2. */
double ears_loudness(const struct ears *ears);

/* Fills in each sensor's health, used and level. */
void ears_status(const struct ears *ears, struct twin_status *status);
