/* Fits the settings to a source: which channels, at which angles, in which unit. */
#include "daemon/settings/calibration/calibration_file.h"
#include "daemon/settings/frequency_lists.h"
#include "rt/base/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    LIVE_RATE = 51200, /* Hz, as on the paper's rig */
    PAPER_MICROPHONES = 4
};

static const char channels_key[] = "input.channels", conditions_key[] = "input.conditions";

struct channel_selection {
    unsigned width; /* 0 if it is not known yet */
    const char *const *names;
    struct channel_map *map;
    struct error *error;
};

static bool is_condition(const struct condition_map *conditions, unsigned count, unsigned channel)
{
    for (unsigned i = 0; i < count; i++)
        if (conditions->channels[i] == channel)
            return true;
    return false;
}

static bool add_channel(struct channel_selection *selection, unsigned long number)
{
    struct channel_map *map = selection->map;
    if (number == 0)
        return error_set_key(selection->error, channels_key, "input.channels counts from 1, not 0");
    if (number > (selection->width ? selection->width : MAX_CHANNELS))
        return error_set_key(selection->error, channels_key,
                             "input.channels asks for channel %lu, but the last is %u", number,
                             selection->width ? selection->width : MAX_CHANNELS);
    for (unsigned i = 0; i < map->microphones; i++)
        if (map->channels[i] == number - 1)
            return error_set_key(selection->error, channels_key,
                                 "input.channels has channel %lu twice: list each once", number);
    if (is_condition(&map->conditions, map->conditions.names.count, number - 1))
        return error_set_key(selection->error, channels_key,
                             "channel %lu is in both input.channels and input.conditions: take it "
                             "out of one",
                             number);
    if (map->microphones == MAX_MICROPHONES)
        return error_set_key(selection->error, channels_key,
                             "a twin takes at most %d microphones: choose them with "
                             "input.channels, such as 1-4",
                             MAX_MICROPHONES);
    map->channels[map->microphones++] = number - 1;
    return true;
}

static bool add_range(struct channel_selection *selection, unsigned long first, unsigned long last)
{
    for (; first != last; first += first < last ? 1 : -1)
        if (!add_channel(selection, first))
            return false;
    return add_channel(selection, last);
}

/* "3", "2-5", "2:5", and several of them with spaces between. */
static bool is_numbers(const char *text)
{
    size_t length = strlen(text);
    return strspn(text, "0123456789-: ") == length && isdigit((unsigned char)text[0]) &&
           isdigit((unsigned char)text[length - 1]);
}

static bool add_numbers(struct channel_selection *selection, char *text)
{
    while (*text) {
        unsigned long first = strtoul(text, &text, 10), last = first;
        size_t between = strspn(text, "-: ");
        if (strspn(text, " ") < between)
            last = strtoul(text + between, &text, 10);
        text += strspn(text, "-: ");
        if (!add_range(selection, first, last))
            return false;
    }
    return true;
}

static unsigned count_named(const struct channel_selection *selection, const char *name,
                            int (*compare)(const char *, const char *), unsigned *number)
{
    unsigned count = 0;
    for (unsigned i = 0; selection->names && i < selection->width; i++)
        if (selection->names[i] && !compare(selection->names[i], name)) {
            *number = i + 1;
            count++;
        }
    return count;
}

static bool add_named(struct channel_selection *selection, const char *name)
{
    unsigned number = 0, count = count_named(selection, name, strcmp, &number);
    if (count == 0)
        count = count_named(selection, name, strcasecmp, &number);
    if (count == 1)
        return add_channel(selection, number);
    if (count > 1)
        return error_set_key(selection->error, channels_key,
                             "%u channels are named '%s': give input.channels as numbers", count,
                             SHOWN(name));

    char known[400] = "";
    for (unsigned i = 0; selection->names && i < selection->width && strlen(known) < 320; i++)
        if (selection->names[i])
            text_append(known, sizeof known, "%s'%s'", *known ? ", " : "",
                        SHOWN(selection->names[i]));
    return error_set_key(selection->error, channels_key,
                         "input.channels asks for '%s', but %s%s: give %snumbers counted from 1",
                         SHOWN(name), *known ? "the channels are " : "the channels have no names",
                         known, *known ? "those names, or " : "");
}

static bool add_listed(struct channel_selection *selection, const char *list)
{
    char copy[SETTING_TEXT];
    snprintf(copy, sizeof copy, "%s", list);
    char *rest = text_unbracket(copy);
    for (char *item; (item = strsep(&rest, ",;"));) {
        item = text_unquote(item);
        if (*item &&
            !(is_numbers(item) ? add_numbers(selection, item) : add_named(selection, item)))
            return false;
    }
    return selection->map->microphones > 0 ||
           error_set_key(selection->error, channels_key,
                         "input.channels is empty: list the microphones, or write all");
}

static unsigned implied_width(const struct settings *settings)
{
    if (settings->angles.count)
        return settings->angles.count;
    if (settings->input.scale.count > 1)
        return settings->input.scale.count;
    return settings->order == 0 ? 1 : PAPER_MICROPHONES;
}

static bool find_condition_channel(void *context, char *text, unsigned *channel)
{
    const struct channel_selection *selection = context;
    const struct condition_map *conditions = &selection->map->conditions;
    unsigned named = 0, last = selection->width ? selection->width : MAX_CHANNELS;
    text = text_unquote(text);
    unsigned long number = 0;
    if (!text[strspn(text, "0123456789")])
        number = strtoul(text, NULL, 10);
    else if (count_named(selection, text, strcmp, &named) == 1 ||
             count_named(selection, text, strcasecmp, &named) == 1)
        number = named;
    if (number < 1 || number > last)
        return error_set_key(selection->error, conditions_key,
                             "input.conditions asks for channel '%s': give a number from 1 to %u%s",
                             SHOWN(text), last,
                             selection->names ? ", or a name that azitwin info shows once" : "");
    *channel = number - 1;
    return !is_condition(conditions, conditions->names.count - 1, *channel) ||
           error_set_key(selection->error, conditions_key,
                         "input.conditions has channel %lu twice: list each once", number);
}

static unsigned widen(unsigned width, const unsigned *channels, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (channels[i] >= width)
            width = channels[i] + 1;
    return width;
}

/* Every channel but the conditions. */
static bool add_all(const struct settings *settings, struct channel_selection *selection)
{
    const struct condition_map *conditions = &selection->map->conditions;
    unsigned count = conditions->names.count, width = selection->width;
    if (!width)
        width = widen(implied_width(settings) + count, conditions->channels, count);
    for (unsigned channel = 0; channel < width; channel++)
        if (!is_condition(conditions, count, channel) && !add_channel(selection, channel + 1))
            return false;
    return selection->map->microphones > 0 ||
           error_set_key(selection->error, conditions_key,
                         "input.conditions takes every channel: leave one for a microphone");
}

static bool choose_channels(const struct settings *settings, struct channel_selection *selection)
{
    struct channel_map *map = selection->map;
    bool chosen = conditions_parse(settings->input.conditions, &map->conditions,
                                   find_condition_channel, selection, selection->error) &&
                  (strcmp(settings->input.channels, "all") != 0
                       ? add_listed(selection, settings->input.channels)
                       : add_all(settings, selection));
    map->width = widen(widen(selection->width, map->channels, map->microphones),
                       map->conditions.channels, map->conditions.names.count);
    return chosen;
}

static bool choose_scales(const struct setting_list *scale, struct channel_map *map,
                          struct error *error)
{
    if (scale->count != 1 && scale->count != map->microphones)
        return error_set_key(error, "input.scale",
                             "input.scale has %u values for %u microphone%s: give one for all or "
                             "one for each%s",
                             scale->count, map->microphones, map->microphones == 1 ? "" : "s",
                             scale->count == 2 ? ", and write decimals with a point" : "");
    for (unsigned i = 0; i < map->microphones; i++) {
        map->scales[i] = scale->values[scale->count == 1 ? 0 : i];
        if (map->scales[i] == 0)
            return error_set_key(error, "input.scale",
                                 "input.scale cannot be 0: leave a microphone out with "
                                 "input.channels");
    }
    return true;
}

/* One value is a multiplexer's step, which the channels that are no microphones take too. */
static bool choose_delays(struct settings *settings, const struct channel_map *map,
                          struct error *error)
{
    const struct setting_list *delay = &settings->input.delay;
    if (delay->count != 1 && delay->count != map->microphones)
        return error_set_key(error, "input.delay",
                             "input.delay has %u values for %u microphone%s: give one for each, or "
                             "the one delay from a channel to the next",
                             delay->count, map->microphones, map->microphones == 1 ? "" : "s");
    for (unsigned i = 0; i < map->microphones; i++)
        settings->twin.delays[i] =
            delay->count == 1 ? delay->values[0] * map->channels[i] : delay->values[i];
    return true;
}

static bool choose_rings(struct settings *settings, unsigned microphones, struct error *error)
{
    const struct setting_list *rings = &settings->rings;
    if (rings->count && rings->count != microphones)
        return error_set_key(
            error, "rig.rings",
            "rig.rings has %u value%s for %u microphone%s: give the ring of each, or auto",
            rings->count, rings->count == 1 ? "" : "s", microphones, microphones == 1 ? "" : "s");
    for (unsigned m = 0; m < microphones; m++) {
        if (rings->count && rings->values[m] != round(rings->values[m]))
            return error_set_key(error, "rig.rings",
                                 "rig.rings holds %g: number the rings 1, 2 and so on",
                                 rings->values[m]);
        settings->twin.rings[m] = rings->count ? (unsigned)rings->values[m] : 0;
    }
    return true;
}

static bool choose_geometry(struct settings *settings, unsigned microphones, struct error *error)
{
    static const struct setting_list paper_rig = {PAPER_MICROPHONES, {0, 60, 120, 240}}, none;
    struct twin_config *twin = &settings->twin;
    twin->microphones = microphones;
    twin->find_order = settings->order == AUTOMATIC_ORDER;
    twin->order = settings->order == AUTOMATIC_ORDER ? microphones > 1 : settings->order;

    const struct setting_list *angles = &settings->angles;
    if (angles->count && angles->count != microphones)
        return error_set_key(error, "rig.angles",
                             "rig.angles has %u angle%s for %u channel%s: give one for each, or "
                             "choose the microphones with input.channels",
                             angles->count, angles->count == 1 ? "" : "s", microphones,
                             microphones == 1 ? "" : "s");
    if (!angles->count && twin->order > 0 && microphones != PAPER_MICROPHONES)
        return error_set_key(error, "rig.angles",
                             "%u channel%s no angles: give them in degrees with rig.angles, choose "
                             "the microphones with input.channels, or set rig.order=0 for a "
                             "longitudinal mode",
                             microphones, microphones == 1 ? " has" : "s have");
    if (!angles->count)
        angles = twin->order > 0 ? &paper_rig : &none;
    memcpy(twin->angles, angles->values, sizeof twin->angles);
    return choose_rings(settings, microphones, error);
}

bool settings_resolve(struct settings *settings, double rate, unsigned width,
                      const char *const *names, struct channel_map *map, struct error *error)
{
    *map = (struct channel_map){0};
    struct channel_selection selection = {width ? width : settings->input.width,
                                          width ? names : NULL, map, error};
    settings->twin.rate = settings->input.rate > 0 ? settings->input.rate
                          : rate > 0               ? rate
                                                   : LIVE_RATE;
    settings->twin.train = !strcmp(settings->network, "auto");
    if (settings->twin.rate > MAX_INPUT_RATE)
        error_set_key(error, "input.rate",
                      "input.rate is %.10g Hz, and may be at most %d except in a recording",
                      settings->twin.rate, MAX_INPUT_RATE);
    else if (!*settings->network)
        error_set_key(error, "bias.network",
                      "bias.network has no value: it takes auto, off or a file");
    else if (choose_channels(settings, &selection) &&
             choose_geometry(settings, map->microphones, error) &&
             choose_scales(&settings->input.scale, map, error) &&
             choose_delays(settings, map, error) &&
             calibration_resolve(settings, map, selection.names, error) &&
             twin_config_check(&settings->twin, error) &&
             frequency_lists_check(&settings->twin, error))
        return true;
    return settings_locate(settings, error);
}
