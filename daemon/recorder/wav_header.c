#include "daemon/recorder/wav_header.h"

#include <string.h>

enum {
    TAG_INTEGER = 1,
    TAG_FLOAT = 3
};

static uint8_t *put_name(uint8_t *at, const char *name)
{
    return mempcpy(at, name, strlen(name));
}

static uint8_t *put_number(uint8_t *at, uint32_t value, int bytes)
{
    for (int byte = 0; byte < bytes; byte++)
        *at++ = value >> 8 * byte;
    return at;
}

size_t wav_header(const struct wav *wav, bool padded, uint8_t header[WAV_HEADER_BYTES])
{
    bool floating = wav->format == FORMAT_F32LE || wav->format == FORMAT_F64LE;
    uint32_t sample_bytes = format_bytes(wav->format), frame_bytes = wav->channels * sample_bytes;
    uint32_t data_bytes = wav->frames * frame_bytes;

    uint8_t *at = put_name(header + 8, "WAVEfmt ");
    at = put_number(at, floating ? 18 : 16, 4);
    at = put_number(at, floating ? TAG_FLOAT : TAG_INTEGER, 2);
    at = put_number(at, wav->channels, 2);
    at = put_number(at, wav->rate, 4);
    at = put_number(at, wav->rate * frame_bytes, 4);
    at = put_number(at, frame_bytes, 2);
    at = put_number(at, 8 * sample_bytes, 2);
    if (floating) {
        at = put_number(at, 0, 2);
        at = put_number(put_name(at, "fact"), 4, 4);
        at = put_number(at, wav->frames, 4);
    }
    at = put_number(put_name(at, "data"), data_bytes, 4);

    size_t size = at - header;
    put_number(put_name(header, "RIFF"), size - 8 + data_bytes + padded, 4);
    return size;
}
