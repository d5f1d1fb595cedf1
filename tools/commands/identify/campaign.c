#include "tools/commands/identify/campaign.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"
#include "rt/base/text.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double SAME_PATTERN = 0.8;   /* the squared cosine between two */
static const double FARTHEST_MOVE = 0.25; /* in frequency, of a mode that its shape identifies */
static const double OTHER_ORDER = 0.03; /* what an unknown order adds to a distance in frequency */

enum {
    FEWEST_IN_GROUP = 3 /* places on the axis, for a value of a second condition to make a series */
};

static bool has_text(const struct campaign_entry *entry, int column, const char *text)
{
    return entry->conditions && !strcmp(entry->conditions->texts[column], text);
}

/* How many different numbers a column has among the entries with `text` in the `other`. */
static unsigned count_values(const struct campaign *campaign, int column, int other,
                             const char *text)
{
    unsigned count = 0;
    for (unsigned index = 0; index < campaign->count; index++) {
        const struct campaign_entry *entry = &campaign->entries[index];
        bool is_new = entry->conditions && !isnan(entry->conditions->values[column]) &&
                      has_text(entry, other, text);
        for (const struct campaign_entry *earlier = campaign->entries; is_new && earlier < entry;
             earlier++)
            is_new = !has_text(earlier, other, text) ||
                     earlier->conditions->values[column] != entry->conditions->values[column];
        count += is_new;
    }
    return count;
}

/*
 * Whether the axis was run through again at each of the column's values. One that only cuts a
 * single run into parts, such as the day, changes less often along the axis than that would make
 * it.
 */
static bool makes_groups(const struct campaign *campaign, int column)
{
    unsigned groups = 0, changes = 0;
    for (unsigned index = 0; index < campaign->count && !isnan(campaign->sorted[index]->place);
         index++) {
        const char *text = campaign->sorted[index]->conditions->texts[column];
        if (index > 0 && has_text(campaign->sorted[index - 1], column, text))
            continue;
        if (!*text || count_values(campaign, campaign->axis, column, text) < FEWEST_IN_GROUP)
            return false;
        unsigned first = 0;
        while (!has_text(campaign->sorted[first], column, text))
            first++;
        groups += first == index;
        changes++;
    }
    return changes > groups;
}

static int by_place(const void *first, const void *second)
{
    const struct campaign_entry *a = *(struct campaign_entry *const *)first;
    const struct campaign_entry *b = *(struct campaign_entry *const *)second;
    double x = isnan(a->place) ? INFINITY : a->place, y = isnan(b->place) ? INFINITY : b->place;
    return x != y ? (x > y) - (x < y) : (a > b) - (a < b);
}

bool campaign_plan(struct campaign *campaign, char *const *paths, unsigned count,
                   const char *against, struct error *error)
{
    campaign->entries = calloc(count, sizeof *campaign->entries);
    campaign->sorted = calloc(count, sizeof(struct campaign_entry *));
    if (!campaign->entries || !campaign->sorted)
        return error_set(error, "out of memory");
    campaign->count = count;
    campaign->axis = campaign->group = NO_CONDITION;
    for (unsigned index = 0; index < count; index++) {
        struct campaign_entry *entry = campaign->sorted[index] = &campaign->entries[index];
        entry->path = paths[index];
        entry->conditions = conditions_of(&campaign->table, index);
    }
    if (!map_axis_choose(&campaign->table, against, &campaign->axis, campaign->axis_reason, error))
        return false;
    for (unsigned index = 0; index < count; index++) {
        struct campaign_entry *entry = &campaign->entries[index];
        entry->place = campaign->axis == NO_CONDITION ? index + 1.0
                       : entry->conditions            ? entry->conditions->values[campaign->axis]
                                                      : NAN;
    }
    qsort(campaign->sorted, count, sizeof(struct campaign_entry *), by_place);
    for (int column = (int)campaign->table.columns - 1;
         campaign->axis != NO_CONDITION && column >= 0; column--)
        if (column != campaign->axis && makes_groups(campaign, column))
            campaign->group = column;
    return true;
}

/* A mode, as it has been followed along the axis. */
struct mode_track {
    double frequency, order;    /* the latest */
    const float complex *shape; /* likewise */
    double sum, count;          /* of its frequencies */
    const struct campaign_entry *taken_by;
};

/* The squared cosine between two shapes, or NaN unless both have one component. */
static double overlap_of(const float complex *first, const float complex *second)
{
    double complex product = 0;
    double sizes[2] = {};
    for (int microphone = 0; microphone < MAX_MICROPHONES; microphone++) {
        product += first[microphone] * conjf(second[microphone]);
        sizes[0] += power_of(first[microphone]);
        sizes[1] += power_of(second[microphone]);
    }
    return power_of(product) / (sizes[0] * sizes[1]);
}

/* Whether, in its own recording, the mode's shape tells it from every other that it might be. */
static bool has_own_shape(const struct identification *found, const struct identified_mode *mode)
{
    unsigned unlike = 0;
    for (const struct identified_mode *other = found->modes; other < found->modes + found->count;
         other++) {
        if (other == mode ||
            !frequency_is_near(other->frequency.value, mode->frequency.value, 2 * FARTHEST_MOVE))
            continue;
        if (overlap_of(other->shape, mode->shape) > SAME_PATTERN)
            return false;
        unlike += other->order == mode->order || isnan(other->order + mode->order);
    }
    return unlike > 0;
}

/* Under NAMED_TOLERANCE the mode may be the track's. Shape counts for more than frequency. */
static double distance_between(const struct mode_track *track, const struct identification *found,
                               const struct identified_mode *mode)
{
    bool unknown = isnan(track->order) != isnan(mode->order);
    if (track->order != mode->order && !isnan(track->order + mode->order))
        return INFINITY;
    double distance = fabs(mode->frequency.value / track->frequency - 1);
    bool same_shape = track->shape && overlap_of(track->shape, mode->shape) > SAME_PATTERN &&
                      has_own_shape(found, mode);
    return same_shape ? (distance < FARTHEST_MOVE ? distance - FARTHEST_MOVE : INFINITY)
                      : distance + unknown * OTHER_ORDER;
}

/* The nearest pair of a mode and a track is joined first. A mode near none begins its own. */
static void follow_tracks(struct campaign_entry *entry, struct mode_track *tracks, unsigned *count)
{
    const struct identification *found = &entry->result->found;
    for (unsigned joined = 0; joined < found->count; joined++) {
        unsigned chosen = MAX_MODES, number = *count;
        double nearest = NAMED_TOLERANCE;
        for (unsigned index = 0; index < found->count; index++) {
            if (entry->numbers[index])
                continue;
            chosen = chosen == MAX_MODES ? index : chosen;
            for (unsigned track = 0; track < *count; track++) {
                double distance = distance_between(&tracks[track], found, &found->modes[index]);
                if (tracks[track].taken_by != entry && distance < nearest) {
                    nearest = distance;
                    chosen = index;
                    number = track;
                }
            }
        }
        assert(chosen < found->count);
        const struct identified_mode *mode = &found->modes[chosen];
        struct mode_track *track = &tracks[number];
        bool keeps_order = number < *count && isnan(mode->order);
        *track =
            (struct mode_track){mode->frequency.value, keeps_order ? track->order : mode->order,
                                mode->shape,           track->sum + mode->frequency.value,
                                track->count + 1,      entry};
        *count += number == *count;
        entry->numbers[chosen] = number + 1;
    }
}

bool campaign_match(struct campaign *campaign)
{
    struct mode_track *tracks = calloc(campaign->count, MAX_MODES * sizeof *tracks);
    if (!tracks)
        return false;
    for (unsigned index = 0; index < campaign->count; index++)
        if (campaign->sorted[index]->result)
            follow_tracks(campaign->sorted[index], tracks, &campaign->modes);

    for (struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++)
        for (unsigned index = 0; index < MAX_MODES && entry->numbers[index]; index++) {
            const struct mode_track *own = &tracks[entry->numbers[index] - 1];
            entry->numbers[index] = 1;
            for (const struct mode_track *other = tracks; other < tracks + campaign->modes;
                 other++) {
                double lower = own->sum / own->count - other->sum / other->count;
                entry->numbers[index] += lower > 0 || (lower == 0 && other < own);
            }
        }
    free(tracks);
    return true;
}

void campaign_release(struct campaign *campaign)
{
    for (unsigned index = 0; index < campaign->count; index++)
        free(campaign->entries[index].result);
    free(campaign->entries);
    free(campaign->sorted);
    free(campaign->boundaries);
    conditions_release(&campaign->table);
}

const char *campaign_failure(const struct campaign_entry *entry)
{
    const char *path = SHOWN_PATH(entry->path), *text = entry->failure.text;
    size_t length = strlen(path);
    return !strncmp(text, path, length) && !strncmp(text + length, ": ", 2) ? text + length + 2
                                                                            : text;
}

const char *campaign_omission(const struct campaign *campaign, const struct campaign_entry *entry,
                              char text[ERROR_SIZE])
{
    const struct operating_point *row = entry->conditions;
    if (!row)
        return campaign->table.count ? "has no row in the table of conditions" : NULL;
    if (!isnan(entry->place))
        return NULL;
    const char *cell = row->texts[campaign->axis], *name = campaign->table.names[campaign->axis];
    if (*cell)
        snprintf(text, ERROR_SIZE,
                 "has '%s' for %s on line %u of the table, which is not a number like the rest",
                 SHOWN(cell), name, row->line);
    else
        snprintf(text, ERROR_SIZE, "has an empty cell for %s on line %u of the table", name,
                 row->line);
    return text;
}

/* The entry's mode of that number, or NULL. */
static const struct identified_mode *campaign_mode(const struct campaign_entry *entry,
                                                   unsigned number)
{
    for (unsigned index = 0; index < MAX_MODES; index++)
        if (entry->numbers[index] == number)
            return &entry->result->found.modes[index];
    return NULL;
}

/* The entry's value of the second condition, or NULL if the campaign has none. */
static const char *campaign_group(const struct campaign *campaign,
                                  const struct campaign_entry *entry)
{
    return campaign->group != NO_CONDITION && entry->conditions
               ? entry->conditions->texts[campaign->group]
               : NULL;
}

bool campaign_next_series(const struct campaign *campaign, struct campaign_series *series)
{
    /* The groups come in the order of their texts, and begin again with each mode. */
    const char *next = NULL, *first = NULL;
    for (unsigned index = 0; index < campaign->count; index++) {
        const char *text = campaign_group(campaign, &campaign->entries[index]);
        if (text && (!first || strverscmp(text, first) < 0))
            first = text;
        if (text && series->group && strverscmp(text, series->group) > 0 &&
            (!next || strverscmp(text, next) < 0))
            next = text;
    }
    *series = (struct campaign_series){series->mode + !next, next ? next : first};
    return series->mode <= campaign->modes;
}

const struct identified_mode *campaign_point(const struct campaign *campaign,
                                             const struct campaign_series *series,
                                             const struct campaign_entry *entry)
{
    bool belongs =
        !isnan(entry->place) && (!series->group || has_text(entry, campaign->group, series->group));
    return belongs ? campaign_mode(entry, series->mode) : NULL;
}
