/*
 * The front end does once what every mode needs: it keeps the recent frames, follows each
 * microphone's offset, level and health, and detects onsets. All but create
 * and destroy is real-time safe.
 */
#pragma once

#include "filter/events.h"
#include "filter/frontend/array_check.h"
#include "filter/frontend/block.h"
#include "filter/frontend/onset_detector.h"

/* What the front end knows after its last block. */
struct frontend_view {
    struct frame_history history;
    struct block block;     /* all but `assimilate`, `observable`, `quiet` and `skipped` */
    double block_frequency; /* Hz, of its fit */
    uint32_t healthy;       /* a bit for each microphone that its own samples do not fault */
    uint32_t trusted;       /* and that no mode shape does */
    uint32_t clipping;
    bool disputed; /* only a resonance can show that the healthy microphones are alive */
    double mean_square, level; /* the healthy microphones' Pa^2: over 0.2 s, and the last 40 ms */

    const struct onset_result *onsets; /* NULL unless the last frontend_listen() brought some */
};

struct frontend;

/* The configuration and the queue outlive the front end. */
struct frontend *frontend_create(const struct twin_config *config, struct events *events);
void frontend_destroy(struct frontend *frontend);

/* The same pointer throughout. */
const struct frontend_view *frontend_view(const struct frontend *frontend);

/* Forgets all but the microphones' own past, without which a dead one would pass for alive. */
void frontend_reset(struct frontend *frontend);

/*
 * Between blocks: the next one's length, and the frequency to fit in it, Hz. A microphone's noise
 * is what that fit leaves, so it should be the loudest mode's.
 */
void frontend_tune(struct frontend *frontend, unsigned length, double frequency);

/* Takes frames, or NULL for lost ones, until the block is full. Returns how many it took. */
uint64_t frontend_push(struct frontend *frontend, const double *frames, uint64_t count);

/* Frames were lost that are in no block. */
void frontend_skip(struct frontend *frontend, uint64_t count);

/* False unless the block is full. Otherwise it checks the block, and updates the view. */
bool frontend_next_block(struct frontend *frontend);

/* Then it passes the block to the onset detector. */
void frontend_listen(struct frontend *frontend);

/* Sets aside the microphone that every mode blames, or takes it back. */
void frontend_set_array_fault(struct frontend *frontend, const struct array_fault *fault);

/* What the modes that it does not fit may add at an antinode, Pa^2. That is no sensor's noise. */
void frontend_allow_for_modes(struct frontend *frontend, double mean_square);

/* Fills in each sensor's health, used, level and silence. */
void frontend_status(const struct frontend *frontend, struct twin_status *status);

/* As twin_resume_silence(). */
void frontend_resume_silence(struct frontend *frontend, unsigned microphone, double silence);
