/* What the names of columns, variables and properties say about them. */
#pragma once

#include <stdbool.h>

enum time_name {
    NOT_TIME,
    MAYBE_TIME, /* such as x or T: the time, if it also rises */
    SURELY_TIME,
};

/* `seconds` becomes the unit that a name such as "t_ms" or "Time (s)" gives, or 0. */
enum time_name name_as_time(const char *name, double *seconds);

/* The seconds in a unit such as "ms" or "[s]", or 0 if it is not one of time. */
double unit_seconds(const char *unit);

/* The Pa in a unit such as "kPa" or "bar", or 0 if it is not one of pressure. */
double unit_pascals(const char *unit);

/* The rate in Hz that a scalar such as fs, dt or "Sample rate (kHz)" states, or 0. */
double name_as_rate(const char *name, double value);

/* Whether it names a count of rows, such as "index" or "Sample". */
bool name_is_counter(const char *name);
