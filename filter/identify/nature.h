/*
 * Whether an azimuthal mode of order n stands or spins, and where its antinode lies:
 *
 *     p = A cos n(theta - orientation) cos chi cos(omega t + phase)
 *       + A sin n(theta - orientation) sin chi sin(omega t + phase).
 *
 * So a positive chi spins towards larger angles. The spin ratio is tan chi.
 */
#pragma once

#include "filter/identify/envelope.h"

/*
 * Sets `mode->nature` from the peak's narrow envelope, in each component of which the sensors add
 * the power `noise` and the band lacks the power `skirts`, Pa^2. False without memory.
 */
bool nature_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                    const struct envelope_series *narrow, double noise, double skirts,
                    struct identified_mode *mode);

/* The state of a mode at one instant. With one component, its orientation and nature are NaN. */
struct mode_state {
    double time, amplitude;            /* s, Pa */
    double orientation, nature, phase; /* rad; omega is that of the mode's mean frequency */
};

/* The mode's smoothed states through the record, or NULL without memory. free() them. */
struct mode_state *nature_trace(const struct whole_record *record, const struct surveyed_peak *peak,
                                const struct identified_mode *mode, size_t *count);
