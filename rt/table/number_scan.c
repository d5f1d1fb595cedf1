#include "rt/table/number_scan.h"

#include <float.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WHOLE_DIGITS = 19,   /* that 64 bits hold */
    DOUBLE_POWER = 22,   /* the highest power of ten that is exact in a double */
    EXTENDED_POWER = 27, /* and in a mantissa of 64 bits */
    EXPONENT_DIGITS = 4,
};

static const char *take_digits(const char *text, uint64_t *whole)
{
    uint64_t sum = *whole;
    for (; is_digit(*text); text++)
        sum = 10 * sum + (uint64_t)(*text - '0');
    *whole = sum;
    return text;
}

/* One operation on exact operands is rounded correctly (Clinger, 1990). False if they are not. */
static bool scale_exactly(uint64_t whole, long exponent, double *value)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    long size = labs(exponent);
    if (whole >> DBL_MANT_DIG == 0 && size <= DOUBLE_POWER) {
        *value = exponent < 0 ? (double)(int64_t)whole / powers[size]
                              : (double)(int64_t)whole * powers[size];
        return true;
    }
    if (LDBL_MANT_DIG < 64 || size > EXTENDED_POWER)
        return false;
    /* Rounding twice is safe unless the first result is next to a tie between two doubles. */
    long double power = (long double)powers[size / 2] * powers[size - size / 2];
    long double wide = exponent < 0 ? whole / power : whole * power, margin = wide * 0x1p-63L;
    *value = (double)(wide + margin);
    return *value == (double)(wide - margin);
}

/* Without a decimal mark, the locale does not matter to strtod(). */
static double convert_slowly(const char *text, const char *end, long exponent)
{
    char digits[LONGEST_NUMBER + 32];
    size_t count = 0;
    for (; text < end; text++)
        if (is_digit(*text))
            digits[count++] = *text;
    snprintf(digits + count, sizeof digits - count, "e%ld", exponent);
    return strtod(digits, NULL);
}

const char *number_scan(const char *text, char mark, double *value)
{
    bool negative = *text == '-';
    const char *start = text + (negative | (*text == '+'));
    uint64_t whole = 0;
    const char *end = take_digits(start, &whole);
    long digits = end - start, exponent = 0;
    if (*end == mark && (mark == '.' || is_digit(end[1]))) {
        const char *fraction = end + 1;
        end = take_digits(fraction, &whole);
        exponent = fraction - end;
        digits -= exponent;
    }
    if (digits == 0 || digits > LONGEST_NUMBER)
        return NULL;

    const char *after = end;
    if (*end == 'e' || *end == 'E' || *end == 'd' || *end == 'D') {
        const char *first = end + 1 + ((end[1] == '-') | (end[1] == '+'));
        uint64_t power = 0;
        const char *last = take_digits(first, &power);
        if (last > first && last - first <= EXPONENT_DIGITS) {
            exponent += end[1] == '-' ? -(long)power : (long)power;
            after = last;
        }
    }
    for (const char *next = start; digits > WHOLE_DIGITS && (*next == '0' || *next == mark); next++)
        digits -= *next == '0';
    double size;
    if (digits > WHOLE_DIGITS || !scale_exactly(whole, exponent, &size))
        size = convert_slowly(start, end, exponent);
    /* A branch on the sign would be mispredicted for every other sample. */
    *value = size * (1 - 2 * negative);
    return after;
}
