#include "tools/commands/identify/learnt_map.h"

#include "daemon/settings/map_file.h"
#include "dsp/arithmetic.h"
#include "rt/base/text.h"

#include <stdlib.h>

/* The map's conditions are the axis, and then the second one if there is any. */
static void add_series(struct growth_map *map, const struct campaign *campaign,
                       const struct campaign_series *series)
{
    for (unsigned index = 0; index < campaign->count; index++) {
        const struct campaign_entry *entry = campaign->sorted[index];
        const struct identified_mode *mode = campaign_point(campaign, series, entry);
        if (!mode || mode->regime == REGIME_UNSTEADY || mode->unmeasured ||
            !(mode->growth_rate.sd > 0 && isfinite(mode->growth_rate.sd)))
            continue;
        struct map_point point = {
            .conditions = {entry->place,
                           series->group ? entry->conditions->values[campaign->group] : NAN},
            .frequency = mode->frequency.value,
            .growth_rate = mode->growth_rate.value,
            .variance = square(mode->growth_rate.sd),
        };
        map_add(map, map_enter(map, series->mode, mode->order, point.frequency), &point);
    }
}

bool campaign_section(const struct campaign *campaign, const struct campaign_series *series,
                      struct map_section *section)
{
    struct growth_map map = {.condition_count = 1};
    add_series(&map, campaign, series);
    return map.count > 0 && map_section_alone(&map, map.modes, 0, section);
}

bool campaign_has_map(const struct campaign *campaign, struct error *error)
{
    if (campaign->axis == NO_CONDITION)
        return error_set(error, "--map needs a condition that was varied: give --conditions");
    for (unsigned index = 0; campaign->group != NO_CONDITION && index < campaign->count; index++) {
        const struct campaign_entry *entry = &campaign->entries[index];
        if (!isnan(entry->place) && isnan(entry->conditions->values[campaign->group]))
            return error_set(error,
                             "--map takes only numbers, and the recordings differ in '%s' too: "
                             "give those of one of its values",
                             campaign->table.names[campaign->group]);
    }
    return true;
}

bool campaign_write_map(FILE *out, const struct campaign *campaign)
{
    struct growth_map map = {.condition_count = 1 + (campaign->group != NO_CONDITION)};
    for (unsigned index = 0; index < map.condition_count; index++)
        text_clean(map.names[index], MAP_NAME_SIZE,
                   campaign->table.names[index ? campaign->group : campaign->axis]);
    for (struct campaign_series series = {}; campaign_next_series(campaign, &series);)
        add_series(&map, campaign, &series);
    char *text = map_encode(&map);
    if (!text)
        return false;
    fprintf(out, "%s\n", text);
    free(text);
    return true;
}
