/* Decimal numbers, rounded correctly and many times faster than by strtod(), in any locale. */
#pragma once

enum {
    LONGEST_NUMBER = 100 /* characters */
};

/*
 * Reads a number such as -1.5e-3, with `mark` as its decimal mark and e or Fortran's d before its
 * exponent. Returns what follows it, or NULL if there is none.
 */
const char *number_scan(const char *text, char mark, double *value);

/* Unlike isdigit(), it takes any char, and needs no table. */
static inline bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}
