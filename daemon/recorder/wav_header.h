/* The header of a WAV file, in the plain form that every reader knows. */
#pragma once

#include "rt/source/format.h"

#include <stdint.h>

enum {
    WAV_HEADER_BYTES = 58,      /* at most */
    WAV_DATA_BYTES = 2000000000 /* at most: some readers take the sizes as signed */
};

struct wav {
    enum sample_format format; /* not s24le, which WAV lacks */
    unsigned channels;
    uint32_t rate;
    uint32_t frames;
};

/* Returns its size. `padded` says that data of an odd size are followed by their pad byte. */
size_t wav_header(const struct wav *wav, bool padded, uint8_t header[WAV_HEADER_BYTES]);
