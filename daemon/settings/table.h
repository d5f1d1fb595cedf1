/* The table that drives the INI file, --set, --check, --print-config and the reference page. */
#pragma once

#include "daemon/settings/settings.h"

#include <stddef.h>

enum setting_type {
    SETTING_NUMBER, /* double */
    SETTING_COUNT,  /* unsigned */
    SETTING_SWITCH, /* bool: on or off */
    SETTING_CHOICE, /* int: an index into `choices` */
    SETTING_STRING, /* char[size] */
    SETTING_LIST,   /* struct setting_list */
    SETTING_RANGE,  /* double[2]: "low,high" */
};

struct setting {
    const char *key; /* "section.key"; NULL ends a part of the table */
    enum setting_type type;
    size_t offset, size;
    const char *preset; /* the default, as a user would write it */
    double low, high;   /* the range of a number, a count or a list's entries */
    bool has_auto;      /* "auto" is accepted, and stored as `automatic` */
    double automatic;
    const char *const *choices; /* ends with NULL */
    bool live;                  /* a running daemon can take a new value */
    const char *unit, *help;
};

#define SETTING_AT(member)                                                                         \
    .offset = offsetof(struct settings, member), .size = sizeof(((struct settings *)0)->member)

/* The table's parts, in the order in which they are printed. */
extern const struct setting input_settings[], twin_settings[], paper_settings[], service_settings[];
