/* Many recordings: what each holds, under which conditions, and which modes are the same. */
#pragma once

#include "tools/commands/identify/map_axis.h"
#include "tools/engine/identified.h"

struct campaign_entry {
    const char *path;
    const struct operating_point *conditions; /* or NULL */
    double place;                             /* on the map's axis, or NaN */

    struct identified_recording *result; /* NULL if it failed */
    struct error failure;
    unsigned numbers[MAX_MODES]; /* of its modes, which keep them in every recording */
};

/* Where a mode's growth rate passes zero. */
struct stability_boundary {
    unsigned mode;
    const char *group; /* the text of the second condition, or NULL */
    struct uncertain place;
    double slope;      /* of the map there, 1/s for a unit of the condition */
    bool extrapolated; /* no recording lies beyond it */
};

/* Start from {0}. */
struct campaign {
    unsigned count;
    struct campaign_entry *entries; /* in the order given */
    struct campaign_entry **sorted; /* by place */

    struct condition_table table;
    int axis;  /* the condition that the map runs along; without one, the recordings' order */
    int group; /* a second condition, at each value of which the first was varied */
    char axis_reason[ERROR_SIZE]; /* sentences, or empty */

    unsigned modes; /* the highest number */
    unsigned boundary_count;
    struct stability_boundary *boundaries;
};

/* Joins `table`, if it was read, to the recordings. `against` names the axis, or is NULL. */
bool campaign_plan(struct campaign *campaign, char *const *paths, unsigned count,
                   const char *against, struct error *error);

/* Once every entry has been identified: numbers the modes, by frequency. False without memory. */
bool campaign_match(struct campaign *campaign);
void campaign_release(struct campaign *campaign);

/* Why the entry failed, without the path that a reader's message begins with. */
const char *campaign_failure(const struct campaign_entry *entry);

/* Why the table leaves the entry off the map, in words that follow its path; or NULL. */
const char *campaign_omission(const struct campaign *campaign, const struct campaign_entry *entry,
                              char text[ERROR_SIZE]);

/* One mode, at one value of the second condition. */
struct campaign_series {
    unsigned mode;
    const char *group;
};

/* Steps through every series, starting from {0}. False after the last. */
bool campaign_next_series(const struct campaign *campaign, struct campaign_series *series);

/* The series's mode in the entry, if the entry belongs to it and has a place. Otherwise NULL. */
const struct identified_mode *campaign_point(const struct campaign *campaign,
                                             const struct campaign_series *series,
                                             const struct campaign_entry *entry);
