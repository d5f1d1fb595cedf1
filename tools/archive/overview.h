/* A span of the history in a few hundred bins that keep every extreme, with its totals. */
#pragma once

#include "filter/forecast/section.h"
#include "ipc/json.h"
#include "tools/archive/archive.h"

enum {
    OVERVIEW_BINS = 730,
    OVERVIEW_MODES = 2 * MAX_MODES, /* further ones are merged with the nearest in frequency */
};

/* One mode, followed by its frequency across restarts, at which its number changes. */
struct mode_series {
    struct mode_row total;
    struct mode_row bins[OVERVIEW_BINS];
    struct {
        int64_t time, run;
        double mode, order, frequency;
    } last;
};

struct condition_series {
    struct condition_row total;
    struct condition_row bins[OVERVIEW_BINS];
};

/* A row whose count is 0 holds nothing. */
struct overview {
    struct time_span span;
    int64_t start, width; /* of the first bin, which may begin before the span; s */
    unsigned bin_count;

    double no_record; /* s */
    struct rig_row total;
    struct rig_row bins[OVERVIEW_BINS];
    unsigned mode_count;
    struct mode_series *modes[OVERVIEW_MODES]; /* by frequency */
    struct archive_conditions names;
    struct condition_series conditions[ARCHIVE_CONDITIONS];
    struct archive_list alarms, events;

    struct mode_series mode_storage[OVERVIEW_MODES];
};

/* The span must not be empty. Release the result with free(). */
struct overview *overview_create(struct archive *archive, struct time_span span,
                                 struct error *error);

/* The part of the span that a bin covers. */
struct time_span overview_bin_span(const struct overview *overview, unsigned bin);

/* The seconds of a bin that have no record. */
double overview_unrecorded(const struct overview *overview, unsigned bin);

/* The map of a mode's bins against a condition. False if that has not varied. */
bool overview_section(const struct overview *overview, const struct mode_series *mode,
                      unsigned condition, struct map_section *section);

/* Adds the totals and the lists to an open object, and the bins as well if they are wanted. */
void overview_write_json(const struct overview *overview, bool with_bins, struct json *json);
