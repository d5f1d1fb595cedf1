#include "daemon/settings/condition_channels.h"

#include "filter/estimate.h"
#include "rt/base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char key[] = "input.conditions";

/* A condition gets a column beside these, in the tables of replay and history. */
static bool is_result_name(const char *name)
{
    static const char *const plain[] = {"time",
                                        "timestamp",
                                        "date",
                                        "run",
                                        "state",
                                        "mode",
                                        "order",
                                        "extrapolated",
                                        "rig_stability",
                                        "growth_rate_min",
                                        "growth_rate_max",
                                        "amplitude_min",
                                        "amplitude_max",
                                        "frequency_min",
                                        "frequency_max",
                                        "alarms",
                                        "time_left",
                                        NULL};
    static const char *const numbered[] = {"p", "model", "bias", "shift", "quadrature", NULL};
    for (const char *const *word = plain; *word; word++)
        if (!strcmp(name, *word))
            return true;
    for (const char *const *word = numbered; *word; word++) {
        size_t length = strlen(*word);
        if (!strncmp(name, *word, length) && name[length] &&
            !name[length + strspn(name + length, "0123456789")])
            return true;
    }
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        if (!strcmp(name, estimate_fields[field].name))
            return true;
    return false;
}

static bool add_name(struct condition_names *names, const char *name, struct error *error)
{
    if (names->count == MAX_CONDITIONS)
        return error_set_key(error, key, "%s takes at most %d conditions", key, MAX_CONDITIONS);
    if (strcmp(text_clean(names->names[names->count], CONDITION_NAME_SIZE, name), name) != 0)
        return error_set_key(error, key,
                             "%s: the name '%s' must be printable UTF-8 of under %d bytes", key,
                             SHOWN(name), CONDITION_NAME_SIZE);
    if (is_result_name(name))
        return error_set_key(error, key, "%s: '%s' is the name of a result: choose another", key,
                             name);
    for (unsigned i = 0; i < names->count; i++)
        if (!strcmp(names->names[i], name))
            return error_set_key(error, key, "%s has '%s' twice: give each its own name", key,
                                 name);
    names->count++;
    return true;
}

/* Reads "", "+B" or "-B", in which spaces are allowed. */
static bool parse_offset(char *text, double *offset)
{
    text = text_trim(text);
    *offset = 0;
    if (!*text)
        return true;
    char *end;
    *offset = (*text == '-' ? -1 : 1) * strtod(text + 1, &end);
    return strchr("+-", *text) && end > text + 1 && !*end && isfinite(*offset);
}

/* Cuts "*A+B" from the channel. After a channel's name, which may hold a sign, B needs an A. */
static bool cut_calibration(char *channel, double *gain, double *offset)
{
    char *cut = strrchr(channel, '*'), *rest;
    *gain = 1;
    if (cut) {
        *gain = strtod(cut + 1, &rest);
    } else {
        rest = channel + strspn(channel, "0123456789 ");
        if (!isdigit((unsigned char)*channel) || !strchr("+-", *rest))
            rest += strlen(rest);
        cut = rest;
    }
    bool valid = isfinite(*gain) && *gain != 0 && parse_offset(rest, offset);
    *cut = '\0';
    return valid;
}

bool conditions_parse(const char *list, struct condition_map *map,
                      bool (*find_channel)(void *context, char *text, unsigned *channel),
                      void *context, struct error *error)
{
    *map = (struct condition_map){0};
    char copy[2048], *rest = copy;
    snprintf(copy, sizeof copy, "%s", list);
    for (char *item; (item = strsep(&rest, ","));) {
        item = text_trim(item);
        if (!*item)
            continue;
        const char *whole = SHOWN(item);
        char *equals = strrchr(item, '='), *channel = equals ? text_trim(equals + 1) : NULL;
        double gain, offset;
        if (!equals || equals == item || !cut_calibration(channel, &gain, &offset) || !*channel)
            return error_set_key(error, key,
                                 "%s cannot take '%s': write NAME=CHANNEL, as in phi=5, or with a "
                                 "gain that is not 0 and an offset, as in inlet=6*100+273",
                                 key, whole);
        *equals = '\0';
        unsigned index = map->names.count;
        if (!add_name(&map->names, text_trim(item), error) ||
            !find_channel(context, channel, &map->channels[index]))
            return false;
        map->gains[index] = gain;
        map->offsets[index] = offset;
    }
    return true;
}

void condition_meter_start(struct condition_meter *meter, const struct condition_map *map,
                           double rate, uint64_t first_frame)
{
    uint64_t block = llround(rate / CONDITIONS_PER_SECOND);
    *meter = (struct condition_meter){.map = map, .block = block, .filled = first_frame % block};
    for (unsigned i = 0; i < MAX_CONDITIONS; i++)
        meter->values[i] = NAN;
}

void condition_meter_load(struct condition_meter *meter, const double *samples)
{
    meter->pending = samples;
}

static void add_frames(struct condition_meter *meter, uint64_t count)
{
    unsigned width = meter->map->names.count;
    for (; count > 0; count--, meter->pending += width)
        for (unsigned i = 0; i < width; i++)
            if (isfinite(meter->pending[i])) {
                meter->sums[i] += meter->pending[i];
                meter->counts[i]++;
            }
}

static void update_values(struct condition_meter *meter)
{
    bool whole = meter->filled == meter->block;
    for (unsigned i = 0; i < meter->map->names.count; i++) {
        meter->values[i] = meter->sums[i] / meter->counts[i] + meter->map->offsets[i];
        if (whole)
            meter->sums[i] = meter->counts[i] = 0;
    }
    meter->has_block |= whole;
    meter->filled %= meter->block;
}

void condition_meter_advance(struct condition_meter *meter, uint64_t count, bool lost)
{
    /* Two blocks of a gap leave nothing known, and further ones change nothing. */
    if (lost && count > 3 * meter->block)
        count = 2 * meter->block + count % meter->block;
    while (count > 0 && meter->map->names.count > 0) {
        uint64_t room = meter->block - meter->filled, taken = count < room ? count : room;
        if (!lost)
            add_frames(meter, taken);
        meter->filled += taken;
        count -= taken;
        if (taken == room || !meter->has_block)
            update_values(meter);
    }
}
