/* What one pass through a recording finds: the levels, the clipping, the gaps and the tones. */
#pragma once

#include "tools/commands/info/tones.h"
#include "tools/engine/calibrated_reader.h"
#include "tools/formats/recording.h"

enum {
    LISTED_TONES = 5
};

/* Over a channel's finite samples; NaN if it has none. */
struct channel_level {
    double mean, rms, deviation, least, most;
    uint64_t missing; /* samples that are not finite */
    uint64_t clipped; /* at full scale, or piled up at the channel's own extreme */
};

struct scan {
    double rate; /* Hz; 0 if it is not known, and then there are no tones */
    uint64_t frames, gaps, lost;
    struct channel_level levels[MAX_CHANNELS];
    struct tone tones[MAX_TONES]; /* strongest first; the power is the channels' mean */
    unsigned tone_count;
};

/* Reads a recording from calibrated_open_raw() to its end. The tones are those of `microphones`. */
bool scan_recording(struct scan *scan, struct calibrated_reader *input, double rate,
                    const struct channel_map *microphones, struct error *error);
