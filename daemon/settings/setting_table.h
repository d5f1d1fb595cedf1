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
    SETTING_CUSTOM, /* whatever `syntax` reads */
};

struct setting_syntax {
    const char *accepted; /* in words */
    /* May change `text`, which is trimmed. On failure it leaves the field as it was. */
    bool (*parse)(char *text, void *field, struct error *error);
    void (*format)(const void *field, char *text, size_t size);
};

struct setting {
    const char *key; /* "section.key"; NULL ends a part of the table */
    enum setting_type type;
    bool has_auto; /* "auto" is accepted, and stored as `automatic` */
    bool live;     /* a running daemon can take a new value */
    size_t offset, size;
    const char *preset; /* the default, as a user would write it */
    double low, high;   /* the range of a number, a count or a list's entries */
    double automatic;
    const char *const *choices; /* ends with NULL */
    const char *unit, *help;
    const struct setting_syntax *syntax;
};

#define SETTING_AT(member)                                                                         \
    .offset = offsetof(struct settings, member), .size = sizeof(((struct settings *)0)->member)

/* The table's parts, in the order in which they are printed. */
extern const struct setting input_settings[], twin_settings[], paper_settings[], service_settings[];

/* The rows of all the parts, in order; NULL past the last. A section's rows stand together. */
const struct setting *setting_at(unsigned index);
bool setting_opens_section(unsigned index);

/* The row's index, whatever the letter case, or -1. */
int setting_find(const char *key);

/* False for a setting of the daemon alone, which changes nothing that is made of a recording. */
bool setting_applies_to_recording(const char *key);

/* Says that there is no such key, and which one may have been meant. Returns false. */
bool setting_unknown(const char *key, struct error *error);

/* On failure nothing changes. */
bool setting_parse(const struct setting *row, struct settings *settings, const char *value,
                   struct error *error);
void setting_format(const struct setting *row, const struct settings *settings, char *text,
                    size_t size);

/* What the row accepts, such as "a number from 0 to 1000, or auto". */
void setting_describe(const struct setting *row, char *text, size_t size);
