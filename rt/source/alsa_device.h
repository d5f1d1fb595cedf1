/* Opening an ALSA capture device, and asking what it offers. Nothing here is real-time safe. */
#pragma once

#include "rt/source/stream.h"

#include <alsa/asoundlib.h>

snd_pcm_format_t alsa_format(enum sample_format format);

/* What a device can do without resampling. */
struct alsa_caps {
    unsigned rates[32], rate_count; /* Hz: both ends of the range, and the usual rates between */
    bool any_rate;                  /* between the first and the last */
    unsigned fewest_channels, most_channels;
    bool formats[FORMAT_COUNT];
};

enum alsa_result {
    ALSA_READY,
    ALSA_ABSENT,  /* missing, busy or forbidden, which may all pass */
    ALSA_REFUSED, /* unknown to ALSA, or unable to do what was asked */
};

/* Both give a reason unless the result is ALSA_READY. */
enum alsa_result alsa_device_query(const char *name, struct alsa_caps *caps, struct error *error);

/* Leaves it prepared and non-blocking. `config->name` has no prefix. Settles FORMAT_BEST. */
enum alsa_result alsa_device_open(struct source_config *config, snd_pcm_t **pcm,
                                  struct error *error);

/* Of an open device. Its clock may divide down to a rate that is only near the `nominal` one. */
struct source_timing alsa_device_timing(snd_pcm_t *pcm, double nominal);

/* The capabilities, in words. */
struct alsa_caps_text {
    char rates[256], channels[32], formats[64];
};

void alsa_caps_describe(const struct alsa_caps *caps, struct alsa_caps_text *text);
