/* The simulator's options, as text: one table for the command, the library and the virtual card. */
#pragma once

#include "tools/simulator/rig.h"

#include <limits.h>

struct simulator_options {
    struct rig_config rig;
    double seconds, step;
    double ramp_start, ramp_end;
    bool no_flaws;
    char onto[PATH_MAX]; /* the recording that the rig is added to, or empty */
    uint64_t given;      /* a bit for each row of the table */
};

enum simulator_value {
    VALUE_SWITCH, /* a bool: on or off */
    VALUE_COUNT,  /* an unsigned */
    VALUE_NUMBER, /* a double */
    VALUE_PAIR,   /* two doubles in a row: "A,B", or "A", which leaves NaN in the second */
    VALUE_TEXT,   /* for `parse` */
    VALUE_LIST    /* for `parse`, word by word; the option may be repeated */
};

struct simulator_option {
    const char *name, *argument; /* a switch has no argument */
    enum simulator_value value;
    size_t offset;
    double low, high;
    const char *help;
    bool (*parse)(struct simulator_options *options, const char *text, struct error *error);
    unsigned only; /* a bit for each enum rig_kind that has it, or 0 for all */
    bool offline;  /* it describes a recording, and a virtual card has no use for it */
    const char *heading;
};

enum {
    MAX_SIMULATOR_OPTIONS = 56
};
extern const struct simulator_option simulator_option_table[]; /* ends with no name */

void simulator_options_defaults(struct simulator_options *options);

/* The row of that name, in which '_' may stand for '-', or NULL. */
const struct simulator_option *simulator_option_find(const char *name);

/* An error calls the option `label`. */
bool simulator_option_set(struct simulator_options *options, const struct simulator_option *option,
                          const char *label, const char *text, struct error *error);

bool simulator_option_given(const struct simulator_options *options, const char *name);

/* Refuses an option that the chosen kind of rig would ignore. */
bool simulator_options_suit(const struct simulator_options *options, struct error *error);

/* Completes `options->rig`, once that has its rate: cans and a tube place their own microphones. */
void simulator_options_finish(struct simulator_options *options);
