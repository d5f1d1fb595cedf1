/* Samples in memory as a twin takes them. */
#pragma once

#include "tools/engine/calibrated_reader.h"

enum {
    CALIBRATED_FRAMES = 1024
};

/* What calibrated_reader is to a file. */
struct array_input {
    struct settings settings;
    struct channel_map map;
    bool plain; /* every channel is a microphone, in order and in Pa */
    double frames[CALIBRATED_FRAMES * MAX_MICROPHONES];
    double conditions[CALIBRATED_FRAMES * MAX_CONDITIONS]; /* of the last chunk, for a meter */
};

bool array_input_open(struct array_input *input, const struct settings_arguments *arguments,
                      const struct warning_sink *sink, double rate, unsigned channels,
                      struct error *error);

/* Takes the next chunk off `rest`, which has the caller's frames or a gap. */
struct recording_chunk array_input_take(struct array_input *input, struct recording_chunk *rest);
