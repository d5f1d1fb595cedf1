/* Times as users write and read them, in the local time zone. Numbers are Unix seconds. */
#pragma once

#include <stdint.h>

enum {
    DATE_SIZE = 48
};

constexpr double least_unix_time = 1e8;     /* 1973 */
constexpr double greatest_unix_time = 1e11; /* 5138 */

#define DATE_EXAMPLES "8h, 18:00, yesterday, 2026-03-01 18:00 or a Unix time"

/* False if it is none of the forms in docs/history.md. */
bool date_parse(const char *text, int64_t now, int64_t *time);

/* Both return `text`: "2026-03-01 18:00:05", and "42 s", "5 min 3 s" or "2 days 4 h". */
char *date_format(double time, char text[DATE_SIZE]);
char *duration_format(double seconds, char text[DATE_SIZE]);

/* The zone of the dates in a span: "UTC+01:00", or "UTC+01:00, then UTC+02:00". Returns `text`. */
char *zone_format(int64_t since, int64_t until, char text[DATE_SIZE]);

/* They last until the end of the enclosing block. */
#define DATE(time) date_format((double)(time), (char[DATE_SIZE]){0})
#define ZONE(span) zone_format((span).since, (span).until, (char[DATE_SIZE]){0})
#define DURATION(seconds) duration_format((double)(seconds), (char[DATE_SIZE]){0})
