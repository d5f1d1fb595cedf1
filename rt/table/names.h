/* What the names of columns, variables and properties say about them. */
#pragma once

#include "rt/table/name_words.h"

enum {
    NAME_SIZE = 128,
    UNIT_SIZE = 32,
};

enum time_name {
    NOT_TIME,
    MAYBE_TIME, /* such as x or T: the time, if it also rises */
    SURELY_TIME,
};

/* `seconds` becomes the unit that a name such as "t_ms" or "Time (s)" gives, or 0. */
enum time_name name_as_time(const char *name, double *seconds);

/* The Pa in a unit such as "kPa" or "bar", or 0 if it is not one of pressure. */
double unit_pascals(const char *unit);

/* The rate in Hz that a scalar such as fs, dt or "Sample rate (kHz)" states, or 0. */
double name_as_rate(const char *name, double value);

/*
 * The rate in Hz that a sentence states, such as "Rig 3, fs = 51.2 kS/s", or 0. `separator` and
 * `decimal` are those of the table that it stands above, or 0.
 */
double statement_as_rate(const char *text, char separator, char decimal);

/* Whether it names a count of rows or of a solver's steps, such as "index" or "Iteration". */
bool name_is_counter(const char *name);

/* Whether it is a solver's note on each step, such as Fluent's "delta-time". */
bool name_is_solver_state(const char *name);

/* Whether it names the axis of a spectrum, such as "f" or "X [Hz]". */
bool name_is_frequency(const char *name);

/* Whether it names a pressure or microphones; and any quantity that is not the time. */
bool name_is_pressure(const char *name);
bool name_is_quantity(const char *name);
bool name_is_control(const char *name); /* what an operator sets, such as the power */
bool name_is_mixture(const char *name); /* the equivalence ratio, or its inverse */

/* Whether it is a word for one of several channels, such as "mic" or "Probe ID", or parts. */
bool name_is_channel(const char *name);
bool name_is_part(const char *name);

/* Whether it heads a column of free text, such as "Remarks". */
bool name_is_remark(const char *name);

/* Whether it is a unit rather than a name, as in the row below the names. */
bool name_is_unit(const char *text);

/* What lies between the brackets that end a name, or else `otherwise`. */
void name_take_unit(char unit[UNIT_SIZE], const char *name, const char *otherwise);
