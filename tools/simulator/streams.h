/* The simulated rig's random streams, distinct from those of a twin with the same seed. */
#pragma once

enum rig_stream {
    STREAM_FLAWS = 0x719,
    STREAM_FORCING,
    STREAM_NOISE,
    STREAM_SLOW,
    STREAM_SHAPES,
    STREAM_BACKGROUND,
    STREAM_RINGS,
    STREAM_INTERMITTENCY,
    STREAM_NAN
};
