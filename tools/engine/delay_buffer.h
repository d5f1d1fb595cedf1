/*
 * Holds a replay's raw frames and steps until their reference is known, since a zero-phase
 * band-pass must see ahead, and then emits them in segments. Its memory is bounded.
 */
#pragma once

#include "tools/engine/calibrated_reader.h"

enum reference_kind {
    REFERENCE_NONE,
    REFERENCE_FILTERED,  /* the file's own y_filtered */
    REFERENCE_TRUTH,     /* beside a simulated recording */
    REFERENCE_BAND_PASS, /* made here from the raw signal */
    REFERENCE_AUTOMATIC,
};
/* As users write them, in the order above. */
extern const char *const reference_names[REFERENCE_AUTOMATIC + 1];

/* A struct pressure with no more than the rig's microphones. */
struct replay_step {
    uint64_t frame;
    double frequency;
    uint32_t excluded; /* a bit for each microphone whose fault spoils its reference */
    const double *p, *quadrature, *model, *shift;
};

/*
 * Frames with no gap among them. Those from `begin` to `end` belong to this segment and no other.
 * The rest, some sixty cycles on each side where the recording has them, are for context.
 */
struct replay_segment {
    unsigned microphones;
    uint64_t first, begin, end, last; /* first <= begin < end <= last */
    const double *raw, *reference;    /* interleaved, from `first`; NaN where there is none */
    size_t steps;
    const double *packed_steps;
    double band[2]; /* Hz, of a band-pass reference */
};

struct replay_step segment_step(const struct replay_segment *segment, size_t index);

struct delay_buffer;

/* `reference` is read in step with the frames. It is NULL for the band-pass and for none. */
struct delay_buffer *delay_buffer_create(
    const struct twin_config *config, enum reference_kind kind, struct calibrated_reader *reference,
    void (*receive)(void *receiver, const struct replay_segment *segment), void *receiver);
void delay_buffer_destroy(struct delay_buffer *buffer);

/* The frames that the twin took, NULL for a gap, and the step that they ended in, or NULL. */
bool delay_buffer_add(struct delay_buffer *buffer, const double *frames, uint64_t count,
                      const struct pressure *pressure, struct error *error);

/* Marks a microphone as faulty, or healthy again, from the next step on. */
void delay_buffer_set_faulty(struct delay_buffer *buffer, unsigned microphone, bool faulty);

/* Emits all that is left. */
bool delay_buffer_flush(struct delay_buffer *buffer, struct error *error);
