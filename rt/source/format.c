#include "rt/source/format.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are copied, never swapped");

static const struct {
    const char *name;
    size_t bytes;
    double full_scale;
} formats[FORMAT_COUNT] = {
    [FORMAT_S16LE] = {"s16le", 2, 0x1p15},     [FORMAT_S24LE] = {"s24le", 4, 0x1p23},
    [FORMAT_S24_3LE] = {"s24_3le", 3, 0x1p23}, [FORMAT_S32LE] = {"s32le", 4, 0x1p31},
    [FORMAT_F32LE] = {"f32le", 4, 1},          [FORMAT_F64LE] = {"f64le", 8, 1},
};

const char *format_name(enum sample_format format)
{
    return format == FORMAT_BEST ? "auto" : formats[format].name;
}

bool format_parse(const char *name, enum sample_format *format)
{
    for (*format = 0; *format < FORMAT_COUNT; ++*format)
        if (strcasecmp(name, formats[*format].name) == 0)
            return true;
    return false;
}

size_t format_bytes(enum sample_format format)
{
    return format == FORMAT_BEST ? MAX_SAMPLE_BYTES : formats[format].bytes;
}

static inline double load(enum sample_format format, const uint8_t *bytes)
{
    union {
        int16_t s16;
        int32_t s32;
        float f32;
        double f64;
    } sample;
    if (format == FORMAT_S24LE || format == FORMAT_S24_3LE)
        return (bytes[0] | bytes[1] << 8) + (int8_t)bytes[2] * 65536;
    memcpy(&sample, bytes, formats[format].bytes);
    if (format == FORMAT_S16LE)
        return sample.s16;
    if (format == FORMAT_S32LE)
        return sample.s32;
    return format == FORMAT_F32LE ? sample.f32 : sample.f64;
}

/* Inlined once for each format, which takes every branch out of the loop. */
__attribute__((always_inline)) static inline void decode(enum sample_format format,
                                                         const uint8_t *raw, size_t frames,
                                                         struct channel_choice choice,
                                                         double *values)
{
    size_t bytes = formats[format].bytes, stride = choice.width * bytes;
    for (unsigned column = 0; column < choice.count; column++) {
        const uint8_t *first = raw + choice.channels[column] * bytes;
        double scale = (choice.scales ? choice.scales[column] : 1) / formats[format].full_scale;
        for (size_t frame = 0; frame < frames; frame++)
            values[frame * choice.count + column] = load(format, first + frame * stride) * scale;
    }
}

void format_decode(enum sample_format format, const void *raw, size_t frames,
                   const struct channel_choice *choice, double *values)
{
    if (format == FORMAT_S16LE)
        decode(FORMAT_S16LE, raw, frames, *choice, values);
    else if (format == FORMAT_S24LE)
        decode(FORMAT_S24LE, raw, frames, *choice, values);
    else if (format == FORMAT_S24_3LE)
        decode(FORMAT_S24_3LE, raw, frames, *choice, values);
    else if (format == FORMAT_S32LE)
        decode(FORMAT_S32LE, raw, frames, *choice, values);
    else if (format == FORMAT_F32LE)
        decode(FORMAT_F32LE, raw, frames, *choice, values);
    else if (format == FORMAT_F64LE)
        decode(FORMAT_F64LE, raw, frames, *choice, values);
}

static int32_t quantise(double value, double full_scale)
{
    double steps = rint(value * full_scale);
    return isnan(steps) ? 0 : (int32_t)fmin(fmax(steps, -full_scale), full_scale - 1);
}

void format_encode(enum sample_format format, const double *values, size_t count, void *raw)
{
    size_t bytes = formats[format].bytes;
    for (size_t i = 0; i < count; i++) {
        union {
            int32_t integer;
            float f32;
            double f64;
        } sample = {.f64 = values[i]};
        if (format == FORMAT_F32LE)
            sample.f32 = (float)values[i];
        else if (format != FORMAT_F64LE)
            sample.integer = quantise(values[i], formats[format].full_scale);
        memcpy((char *)raw + i * bytes, &sample, bytes);
    }
}
