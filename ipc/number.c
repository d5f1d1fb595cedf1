#include "ipc/number.h"

#include <math.h>
#include <string.h>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "digits are packed lowest byte first");

enum {
    DIGITS = 7,
    LOWEST_POWER = -24,
    HIGHEST_POWER = 31,
    BILLION = 1000000000
};
static const uint64_t ZEROS = 0x3030303030303030;

static const double powers[HIGHEST_POWER - LOWEST_POWER + 1] = {
    1e-24, 1e-23, 1e-22, 1e-21, 1e-20, 1e-19, 1e-18, 1e-17, 1e-16, 1e-15, 1e-14, 1e-13,
    1e-12, 1e-11, 1e-10, 1e-9,  1e-8,  1e-7,  1e-6,  1e-5,  1e-4,  1e-3,  1e-2,  1e-1,
    1e0,   1e1,   1e2,   1e3,   1e4,   1e5,   1e6,   1e7,   1e8,   1e9,   1e10,  1e11,
    1e12,  1e13,  1e14,  1e15,  1e16,  1e17,  1e18,  1e19,  1e20,  1e21,  1e22,  1e23,
    1e24,  1e25,  1e26,  1e27,  1e28,  1e29,  1e30,  1e31};

static double power_of_ten(int exponent)
{
    return powers[exponent - LOWEST_POWER];
}

/* The eight digits of a value below 1e8, one to a byte, the first in the lowest. */
static inline uint64_t eight_digits(uint32_t value)
{
    /* Each line halves every group at once, dividing by a multiplication and a shift. */
    uint64_t fours = value / 10000 | (uint64_t)(value % 10000) << 32;
    uint64_t high = fours * 10486 >> 20 & 0x0000007f0000007f;
    uint64_t twos = high | (fours - 100 * high) << 16;
    high = twos * 103 >> 10 & 0x000f000f000f000f;
    return high | (twos - 10 * high) << 8;
}

static inline void put_digits(char *to, uint64_t digits)
{
    digits |= ZEROS;
    memcpy(to, &digits, sizeof digits);
}

/* How many digits are left without the trailing zeros. They are not all zero. */
static inline int significant(uint64_t digits)
{
    return 8 - __builtin_clzll(digits) / 8;
}

/* The leading DIGITS digits of 1e-22 <= size < 1e22, and the power of ten of the first. */
static inline uint64_t leading_digits(double size, int *exponent)
{
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    int power = ((int)(bits >> 52) - 1023) * 1233 >> 12; /* 1233 / 4096 is log10(2) */
    power += size >= power_of_ten(power + 1);
    uint32_t whole = (uint32_t)(int32_t)lrint(size * power_of_ten(DIGITS - 1 - power));
    if (__builtin_expect(whole >= 10000000, 0)) {
        whole /= 10;
        power++;
    }
    *exponent = power;
    return eight_digits(whole) >> 8;
}

/* With the point after the first `before` digits, if any follow. */
static inline char *put_decimal(char *to, uint64_t digits, int before)
{
    int length = significant(digits);
    put_digits(to, digits);
    to[before] = '.';
    put_digits(to + before + 1, digits >> 8 * before);
    return to + (length > before ? length + 1 : before);
}

static char *put_scientific(char *to, double size)
{
    int exponent, scaled = 0;
    for (; size >= 1e22; scaled += 22)
        size /= 1e22;
    for (; size < 1e-22; scaled -= 22)
        size *= 1e22;
    to = put_decimal(to, leading_digits(size, &exponent), 1);
    exponent += scaled;
    *to++ = 'e';
    *to++ = exponent < 0 ? '-' : '+';
    exponent = exponent < 0 ? -exponent : exponent;
    if (exponent >= 100)
        *to++ = (char)('0' + exponent / 100);
    *to++ = (char)('0' + exponent / 10 % 10);
    *to++ = (char)('0' + exponent % 10);
    return to;
}

char *number_real(char *to, double value)
{
    double size = fabs(value);
    *to = '-';
    if (__builtin_expect(!(size >= 0.99999995e-4 && size < 9999999.5), 0)) {
        if (!isfinite(size))
            return to;
        if (size > 0)
            return put_scientific(to + (value < 0), size);
        *to = '0';
        return to + 1;
    }
    to += value < 0;
    int exponent;
    uint64_t digits = leading_digits(size, &exponent);
    if (exponent >= 0)
        return put_decimal(to, digits, exponent + 1);
    put_digits(to, 0);
    to[1] = '.';
    to += 1 - exponent;
    put_digits(to, digits);
    return to + significant(digits);
}

char *number_json(char *to, double value)
{
    return isfinite(value) ? number_real(to, value) : mempcpy(to, "null", 4);
}

char *number_unsigned(char *to, uint64_t value)
{
    uint32_t groups[3];
    int count = 0;
    do
        groups[count++] = value % 100000000;
    while (value /= 100000000);

    uint64_t digits = eight_digits(groups[--count]);
    int skipped = __builtin_ctzll(digits | 1ULL << 56) / 8;
    put_digits(to, digits >> 8 * skipped);
    for (to += 8 - skipped; count > 0; to += 8)
        put_digits(to, eight_digits(groups[--count]));
    return to;
}

static char *put_seconds(char *to, uint64_t seconds, uint32_t nanoseconds)
{
    to = number_unsigned(to, seconds);
    if (nanoseconds == 0)
        return to;
    uint64_t digits = eight_digits(nanoseconds / 10);
    *to = '.';
    put_digits(to + 1, digits);
    to[9] = (char)('0' + nanoseconds % 10);
    return to + 1 + (nanoseconds % 10 ? 9 : significant(digits));
}

char *number_time(char *to, uint64_t frame, double rate)
{
    uint64_t seconds = (uint64_t)((double)frame / rate);
    int64_t nanoseconds = llrint(((double)frame - (double)seconds * rate) / rate * BILLION);
    if (nanoseconds >= BILLION)
        return put_seconds(to, seconds + 1, 0);
    return put_seconds(to, seconds, nanoseconds > 0 ? nanoseconds : 0);
}

char *number_seconds(char *to, int64_t nanoseconds)
{
    uint64_t size = nanoseconds < 0 ? -(uint64_t)nanoseconds : (uint64_t)nanoseconds;
    *to = '-';
    return put_seconds(to + (nanoseconds < 0), size / BILLION, size % BILLION);
}
