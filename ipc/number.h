/*
 * Numbers as text for CSV and JSON, many times faster than printf and free of the locale.
 *
 * Each function writes at `to`, which must have room for NUMBER_ROOM bytes, adds no terminator, and
 * returns the end of the text. It may scribble on the rest of the room. All are real-time safe.
 */
#pragma once

#include <stdint.h>

enum {
    NUMBER_ROOM = 32
};

/*
 * Seven significant digits at any scale, less trailing zeros: 1090.25, -0.0023, 1.2e-05. Writes
 * nothing for NaN or an infinity, which is CSV's empty field.
 */
char *number_real(char *to, double value);

/* The same, but null for NaN or an infinity. */
char *number_json(char *to, double value);

char *number_unsigned(char *to, uint64_t value);

/*
 * frame / rate, in seconds to the nanosecond, less trailing zeros. It names the frame exactly for
 * centuries. `rate` is at least 1 Hz.
 */
char *number_time(char *to, uint64_t frame, double rate);

/* A count of nanoseconds, such as a Unix time, as seconds, less trailing zeros. */
char *number_seconds(char *to, int64_t nanoseconds);
