/*
 * Uncompressed WAV: RIFF, RIFX, RF64 and Wave64. libsndfile would stop at a length in the header
 * that was never brought up to date, and would copy every sample once more.
 */
#include "tools/formats/arrays/arrays.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum {
    TAG_INTEGER = 1,
    TAG_FLOAT = 3,
    TAG_EXTENSIBLE = 0xfffe,
    MAX_CHUNKS = 4096,
    LARGEST_TRAILER = 16 << 20, /* bytes: a larger chunk is taken for samples */
    PROBED_SAMPLES = 4096,
};

struct wav_header {
    struct reader *reader;
    bool big_endian, wave64;
    unsigned id_bytes, size_bytes, alignment;
    uint64_t stated_end;      /* of the whole file */
    uint64_t data, data_size; /* `data` is 0 until it is found */
    uint64_t long_data_size;  /* from RF64's ds64 chunk */
    unsigned char format[40];
    bool has_format;
};

static bool recognises(const struct reader *reader)
{
    bool riff = !memcmp(reader->head, "RIFF", 4) || !memcmp(reader->head, "RIFX", 4) ||
                !memcmp(reader->head, "RF64", 4) || !memcmp(reader->head, "BW64", 4);
    return (riff && !memcmp(reader->head + 8, "WAVE", 4)) ||
           (!memcmp(reader->head, "riff", 4) && !memcmp(reader->head + 24, "wave", 4));
}

static uint64_t aligned(const struct wav_header *wav, uint64_t offset)
{
    return (offset + wav->alignment - 1) / wav->alignment * wav->alignment;
}

/* Wave64 counts a chunk's header in its size. */
static uint64_t body_size(const struct wav_header *wav, const unsigned char *header)
{
    uint64_t size = bytes_unsigned(header + wav->id_bytes, wav->size_bytes, wav->big_endian);
    return !wav->wave64 ? size : size > 24 ? size - 24 : 0;
}

static bool find_chunks(struct wav_header *wav, struct error *error)
{
    const struct reader *reader = wav->reader;
    unsigned header_size = wav->id_bytes + wav->size_bytes;
    uint64_t at = header_size + wav->id_bytes;
    for (int i = 0; i < MAX_CHUNKS && at + header_size <= reader->size; i++) {
        unsigned char header[24], sizes[16];
        if (!reader_bytes(reader, at, header, header_size, error))
            return false;
        uint64_t size = body_size(wav, header), body = at + header_size;
        if (!memcmp(header, "fmt ", 4) && size >= 16) {
            wav->has_format = true;
            if (!reader_bytes(reader, body, wav->format, size < 40 ? size : 40, error))
                return false;
        } else if (!memcmp(header, "ds64", 4)) {
            if (!reader_bytes(reader, body, sizes, sizeof sizes, error))
                return false;
            wav->stated_end = bytes_unsigned(sizes, 8, false) + 8;
            wav->long_data_size = bytes_unsigned(sizes + 8, 8, false);
        } else if (!memcmp(header, "data", 4)) {
            wav->data = body;
            wav->data_size = size = size == UINT32_MAX ? wav->long_data_size : size;
        }
        if (wav->data && wav->has_format)
            return true;
        if (size > reader->size)
            break;
        at = aligned(wav, body + size);
    }
    return error_set(error, "this WAV file is cut short or damaged: it has no %s chunk",
                     wav->has_format ? "data" : "format");
}

/* Whether what follows the stated end of the samples is a chunk, a tag or padding. */
static bool trailer_follows(const struct wav_header *wav)
{
    static const unsigned char zeros[512];
    unsigned char next[sizeof zeros] = {0};
    uint64_t at = aligned(wav, wav->data + wav->data_size);
    uint64_t left = at < wav->reader->size ? wav->reader->size - at : 0;
    struct error unused;
    reader_bytes(wav->reader, at, next, left < sizeof next ? left : sizeof next, &unused);
    bool named = true;
    for (int i = 0; i < 4; i++)
        named &= isalnum(next[i]) || next[i] == ' ' || next[i] == '_';
    if (named && body_size(wav, next) <= left && body_size(wav, next) < LARGEST_TRAILER)
        return true;
    if (wav->data_size == 0)
        return left == 0;
    return (wav->stated_end > at && wav->stated_end <= wav->reader->size) ||
           !memcmp(next, "ID3", 3) || !memcmp(next, "TAG", 3) ||
           (left < 65536 && !memcmp(next, zeros, sizeof next));
}

static uint64_t count_frames(const struct wav_header *wav, unsigned frame_bytes)
{
    uint64_t held = (wav->reader->size - wav->data) / frame_bytes;
    uint64_t stated = wav->data_size / frame_bytes;
    if (stated == held || (stated < held && trailer_follows(wav)))
        return stated;
    reader_warn(wav->reader, "%s, so the samples are read to the end of the file",
                stated < held ? "the header was never finished"
                              : "the header claims more samples than there are");
    return held;
}

/* arecord puts 24 bits in the low three of four bytes, and other programs in the high three. */
static bool in_low_bytes(const struct wav_header *wav, uint64_t samples)
{
    uint32_t words[PROBED_SAMPLES] = {0}, bits = 0;
    struct error unused;
    reader_bytes(wav->reader, wav->data, words,
                 4 * (samples < PROBED_SAMPLES ? samples : PROBED_SAMPLES), &unused);
    for (int i = 0; i < PROBED_SAMPLES; i++)
        bits |= words[i];
    return bits == 0 || (bits & 0xff);
}

static unsigned field(const struct wav_header *wav, unsigned offset, unsigned bytes)
{
    return bytes_unsigned(wav->format + offset, bytes, wav->big_endian);
}

static bool open_samples(const struct wav_header *wav, const char *kind, struct error *error)
{
    struct reader *reader = wav->reader;
    bool extensible = field(wav, 0, 2) == TAG_EXTENSIBLE;
    unsigned tag = extensible ? field(wav, 24, 4) : field(wav, 0, 2);
    if (tag != TAG_INTEGER && tag != TAG_FLOAT)
        return compressed_audio_format.open(reader, error);

    unsigned channels = field(wav, 2, 2), frame_bytes = field(wav, 12, 2), bits = field(wav, 14, 2);
    unsigned bytes = channels ? frame_bytes / channels : 0;
    if (bytes < 1 || bytes > 8 || bytes * channels != frame_bytes || bits > 8 * bytes ||
        (tag == TAG_FLOAT && bytes != 4 && bytes != 8))
        return error_set(error,
                         "this WAV header is damaged: it puts %u channels of %u bits in a frame "
                         "of %u bytes",
                         channels, bits, frame_bytes);

    struct array array = {.length = count_frames(wav, frame_bytes),
                          .width = channels,
                          .interleaved = true,
                          .type = {SAMPLE_FLOAT, bytes, wav->big_endian},
                          .scale = 1,
                          .offset = wav->data};
    if (tag == TAG_INTEGER) {
        bool low = bytes == 4 && bits == 24 && !extensible && !wav->big_endian &&
                   in_low_bytes(wav, array.length * channels);
        array.type.kind = bytes == 1 ? SAMPLE_UNSIGNED : low ? SAMPLE_LOW_24 : SAMPLE_SIGNED;
        array.scale = ldexp(2, low ? -24 : -8 * (int)bytes);
        array.bias = bytes == 1 ? -1 : 0;
    }
    sample_describe(array.type, kind, &reader->recording);
    reader->recording.full_scale = tag == TAG_INTEGER;
    reader->has_no_marks = true;
    reader->stated_rate = field(wav, 4, 4);
    return arrays_begin(reader, sizeof(struct store), error) &&
           arrays_add(reader, &array, 0, error);
}

static bool open_wav(struct reader *reader, struct error *error)
{
    const unsigned char *head = reader->head;
    bool wave64 = head[0] == 'r';
    struct wav_header wav = {.reader = reader,
                             .big_endian = head[3] == 'X',
                             .wave64 = wave64,
                             .id_bytes = wave64 ? 16 : 4,
                             .size_bytes = wave64 ? 8 : 4,
                             .alignment = wave64 ? 8 : 2};
    wav.stated_end = body_size(&wav, head) + wav.id_bytes + wav.size_bytes;
    const char *kind = wave64 ? "Wave64" : head[3] == '4' ? "RF64" : "WAV";
    return find_chunks(&wav, error) && open_samples(&wav, kind, error);
}

const struct format wav_format = {recognises, open_wav};
