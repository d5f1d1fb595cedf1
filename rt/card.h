/* Opening an ALSA capture device, and asking what it offers. Nothing here is real-time safe. */
#pragma once

#include "rt/source.h"

#include <alsa/asoundlib.h>

snd_pcm_format_t card_format(enum sample_format format);

/* What a device can do without resampling. */
struct card_offer {
    unsigned rates[32], rate_count; /* Hz: both ends of the range, and the usual rates between */
    bool any_rate;                  /* between the first and the last */
    unsigned fewest_channels, most_channels;
    bool formats[FORMAT_COUNT];
};

enum card_result {
    CARD_READY,
    CARD_ABSENT,  /* missing, busy or forbidden, which may all pass */
    CARD_REFUSED, /* unknown to ALSA, or unable to do what was asked */
};

/* Both give a reason unless the result is CARD_READY. */
enum card_result card_query(const char *name, struct card_offer *offer, char reason[REASON_SIZE]);

/* Leaves it prepared and non-blocking. `config->name` has no prefix. Settles FORMAT_BEST. */
enum card_result card_open(struct source_config *config, snd_pcm_t **pcm, char reason[REASON_SIZE]);

/* The three parts of an offer, in words. */
struct card_words {
    char rates[256], channels[32], formats[64];
};

void card_describe(const struct card_offer *offer, struct card_words *words);
