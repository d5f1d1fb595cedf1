/* Where a command's results go: the files that its options name, and the summary. */
#pragma once

#include "tools/engine/inputs.h"
#include "tools/output/output.h"
#include "tools/output/pressure_file.h"

/* Each has a row in destinations.c. */
enum destination {
    TO_OUT,
    TO_MODES,
    TO_STATES,
    TO_REPORT,
    TO_MAP,
    TO_PRESSURE,
    TO_TRACE,
    DESTINATIONS
};

/* Start from {0}. The options set the first two members. */
struct destinations {
    const char *paths[DESTINATIONS]; /* or NULL */
    bool json;
    struct output *outputs[DESTINATIONS];
    struct pressure_file *wav; /* in place of an output for TO_PRESSURE */
};

/* Whether the names suit their contents, and differ from each other. */
bool destinations_check(const struct destinations *to, struct error *error);

/* As the functions of output.h, for all the files. */
bool destinations_open(struct destinations *to, const struct inputs *inputs, struct error *error);
bool destinations_commit(struct destinations *to, struct error *error);
void destinations_discard(struct destinations *to);

/* NULL if that file was not asked for. */
FILE *destination_stream(const struct destinations *to, enum destination which);

/* Standard output, or standard error if an open file takes that. */
FILE *destinations_summary(const struct destinations *to);
