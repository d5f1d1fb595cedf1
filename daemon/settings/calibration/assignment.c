/* Which of a calibration table's curves is which microphone's. */
#include "daemon/settings/calibration/curves.h"
#include "rt/base/text.h"

#include <math.h>
#include <string.h>

struct assignment {
    unsigned found; /* microphones */
    const struct table_curve *curves[MAX_MICROPHONES];
};

/* Takes the one curve with those words or, if `text` is NULL, that number, unless it is taken. */
static void take(const struct calibration_table *table, unsigned microphone, const char *text,
                 double number, struct assignment *assignment)
{
    const struct table_curve *found = NULL;
    for (const struct table_curve *curve = table->curves; curve < table->curves + table->count;
         curve++) {
        if (text ? !*text || strcmp(curve->label.text, text) != 0 : curve->label.number != number)
            continue;
        if (found)
            return;
        found = curve;
    }
    for (unsigned other = 0; other < microphone; other++)
        found = assignment->curves[other] == found ? NULL : found;
    assignment->curves[microphone] = found;
    assignment->found += found != NULL;
}

static struct curve_label label_of_channel(const char *name)
{
    char bare[NAME_SIZE];
    snprintf(bare, sizeof bare, "%.*s", (int)strcspn(name, "(["), name);
    return curve_label_of(bare);
}

static bool refuse_count(const struct calibration_table *table, unsigned microphones,
                         struct error *error)
{
    char labels[200] = "";
    for (unsigned i = 0; i < table->count && strlen(labels) < sizeof labels - 80; i++)
        text_append(labels, sizeof labels, "%s'%s'", i ? ", " : "",
                    SHOWN(table->curves[i].label.text));
    return sheet_error(&table->sheet, NULL, error,
                       "its %u curves (%s) do not show which is whose among the %u microphones: "
                       "give one to each, the reference too, and name it by its channel, as in "
                       "'channel 1'",
                       table->count, labels, microphones);
}

bool curves_assign(const struct calibration_table *table, const struct settings *settings,
                   const struct channel_map *map, const char *const *names,
                   const struct table_curve *chosen[MAX_MICROPHONES], const char **how,
                   struct error *error)
{
    unsigned count = map->microphones;
    double first = 1; /* DAQs and Python count from 0 */
    bool of_channels = true, in_order = true;
    for (unsigned i = 0; i < table->count; i++) {
        first = table->curves[i].label.number == 0 ? 0 : first;
        of_channels &= table->curves[i].label.of_channel;
    }
    struct assignment by_name = {}, by_angle = {}, by_channel = {}, by_number = {}, by_place = {};
    for (unsigned m = 0; m < count; m++) {
        const char *name = names && names[map->channels[m]] ? names[map->channels[m]] : "";
        take(table, m, label_of_channel(name).text, NAN, &by_name);
        take(table, m, NULL, settings->twin.angles[m], &by_angle);
        take(table, m, NULL, first + map->channels[m], &by_channel);
        take(table, m, NULL, first + m, &by_number);
        by_place.curves[m] = &table->curves[m < table->count ? m : 0];
        in_order &= !by_name.curves[m] || by_name.curves[m] == by_place.curves[m];
    }
    /* "Mic 3" is the third channel only where the table has every channel, or the first ones. */
    bool same = !memcmp(by_channel.curves, by_number.curves, sizeof by_number.curves);
    bool numbered = by_number.found == count && table->count == count && !of_channels;
    bool channelled =
        by_channel.found == count && (of_channels || same || table->count >= map->width);
    const struct assignment *best = &by_place;
    if (by_name.found == count) {
        best = &by_name;
        *how = "by the channels' names";
    } else if (by_angle.found == count && count > 1 && !of_channels) {
        best = &by_angle;
        *how = "by their angles";
    } else if (numbered && channelled && !same) {
        return sheet_error(&table->sheet, NULL, error,
                           "its numbers could count the microphones in the order of "
                           "input.channels, or the channels: name the curves as in 'channel 1'");
    } else if (numbered || channelled) {
        best = numbered ? &by_number : &by_channel;
        *how = numbered ? "by their numbers" : "by their channels";
    } else if (table->count == 1 && !*table->curves[0].label.text) {
        *how = "all to its one curve";
    } else if (table->count == count && in_order && !(of_channels && by_channel.found > 0)) {
        *how = "to the curves in the table's order";
    } else {
        return refuse_count(table, count, error);
    }
    memcpy(chosen, best->curves, sizeof best->curves);
    return true;
}
