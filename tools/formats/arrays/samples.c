#include "tools/formats/arrays/samples.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the decoders assume little-endian");

/* Inlined with constant types, so that each common type gets a loop without branches. */
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED uint64_t load(const unsigned char *bytes, unsigned count, bool big_endian)
{
    uint64_t bits = 0;
    memcpy(&bits, bytes, count);
    return big_endian ? __builtin_bswap64(bits) >> (64 - 8 * count) : bits;
}

static double half_precision(unsigned bits)
{
    int exponent = bits >> 10 & 31, fraction = bits & 1023;
    double size = exponent == 31  ? (fraction ? NAN : INFINITY)
                  : exponent == 0 ? ldexp(fraction, -24)
                                  : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

SPECIALISED double value(struct sample_type type, const unsigned char *bytes)
{
    union {
        uint64_t bits;
        double real;
    } wide = {load(bytes, type.bytes, type.big_endian)};
    union {
        uint32_t bits;
        float real;
    } narrow = {(uint32_t)wide.bits};
    if (type.kind == SAMPLE_FLOAT)
        return type.bytes == 8   ? wide.real
               : type.bytes == 4 ? narrow.real
                                 : half_precision(narrow.bits);
    if (type.kind == SAMPLE_UNSIGNED)
        return (double)wide.bits;
    unsigned bits = type.kind == SAMPLE_LOW_24 ? 24 : 8 * type.bytes;
    if (bits <= 32)
        return (int32_t)(narrow.bits << (32 - bits)) >> (32 - bits);
    return (double)((int64_t)(wide.bits << (64 - bits)) >> (64 - bits));
}

uint64_t bytes_unsigned(const void *bytes, unsigned count, bool big_endian)
{
    return load(bytes, count, big_endian);
}

double sample_value(struct sample_type type, const void *bytes)
{
    return value(type, bytes);
}

/* The same, in a form that vectorises, for a sample that another follows. */
SPECIALISED double inner_value(struct sample_type type, const unsigned char *bytes)
{
    int16_t narrow;
    int32_t wide;
    float single;
    double real;
    if (type.kind == SAMPLE_FLOAT && type.bytes == sizeof single) {
        memcpy(&single, bytes, sizeof single);
        return single;
    }
    if (type.kind == SAMPLE_FLOAT) {
        memcpy(&real, bytes, sizeof real);
        return real;
    }
    if (type.bytes == sizeof narrow) {
        memcpy(&narrow, bytes, sizeof narrow);
        return narrow;
    }
    memcpy(&wide, bytes, sizeof wide);
    return type.bytes == sizeof wide ? wide : (int32_t)((uint32_t)wide << 8) >> 8;
}

SPECIALISED void decode(struct sample_type type, const unsigned char *restrict from,
                        size_t from_step, size_t count, double scale, double *restrict to,
                        size_t to_step)
{
    enum {
        GROUP = 8 /* a loop of fixed length vectorises at -O2 */
    };
    size_t i = 0;
    if (from_step == type.bytes && to_step == 1)
        for (; i + GROUP < count; i += GROUP)
#pragma GCC unroll 8
            for (size_t j = 0; j < GROUP; j++)
                to[i + j] = scale * inner_value(type, from + (i + j) * type.bytes);
#pragma GCC unroll 4
    for (; i + 1 < count; i++)
        to[i * to_step] = scale * inner_value(type, from + i * from_step);
    if (i < count)
        to[i * to_step] = scale * value(type, from + i * from_step);
}

void samples_decode(struct sample_type type, const void *from, size_t from_step, size_t count,
                    double scale, double *to, size_t to_step)
{
    bool real = type.kind == SAMPLE_FLOAT && !type.big_endian;
    bool whole = type.kind == SAMPLE_SIGNED && !type.big_endian;
    const struct sample_type float32 = {SAMPLE_FLOAT, 4, false}, int16 = {SAMPLE_SIGNED, 2, false},
                             int24 = {SAMPLE_SIGNED, 3, false}, int32 = {SAMPLE_SIGNED, 4, false};
    if (real && type.bytes == 4)
        decode(float32, from, from_step, count, scale, to, to_step);
    else if (real && type.bytes == 8)
        decode(SAMPLE_DOUBLE, from, from_step, count, scale, to, to_step);
    else if (whole && type.bytes == 2)
        decode(int16, from, from_step, count, scale, to, to_step);
    else if (whole && type.bytes == 3)
        decode(int24, from, from_step, count, scale, to, to_step);
    else if (whole && type.bytes == 4)
        decode(int32, from, from_step, count, scale, to, to_step);
    else
        for (size_t i = 0; i < count; i++)
            to[i * to_step] = scale * sample_value(type, (const char *)from + i * from_step);
}

void sample_describe(struct sample_type type, const char *container, struct recording *recording)
{
    snprintf(recording->format, sizeof recording->format, "%s, %u-bit %s", container,
             type.kind == SAMPLE_LOW_24 ? 24 : 8 * type.bytes,
             type.kind == SAMPLE_FLOAT ? "float" : "integer");
}
