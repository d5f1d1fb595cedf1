#include "daemon/settings/map_file.h"

#include "rt/base/text.h"

#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    MAP_VERSION = 1,
    LARGEST_FILE = 1 << 20, /* bytes: five times the fullest map */
};
static const char format_name[] = "azitwin map";
static constexpr double LARGEST_RATE = 1e5;
static constexpr double LARGEST_CONDITION = 1e30;

void map_name_conditions(struct growth_map *map, const struct condition_names *names)
{
    static_assert(sizeof map->names == sizeof names->names);
    map->condition_count = names->count;
    memcpy(map->names, names->names, sizeof map->names);
}

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

/* NaN for anything but a number. */
static double number_of(const json_t *value)
{
    return json_is_number(value) ? json_number_value(value) : NAN;
}

/* Takes over both. Gives NULL, which json_pack() refuses, if either is NULL or memory runs out. */
static json_t *appended(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return nullptr;
}

static json_t *encode_mode(const struct map_mode *mode, unsigned condition_count)
{
    json_t *points = json_array();
    for (const struct map_point *point = mode->points; point < mode->points + mode->count;
         point++) {
        json_t *conditions = json_array();
        for (unsigned index = 0; index < condition_count; index++)
            conditions = appended(conditions, number_or_null(point->conditions[index]));
        points =
            appended(points, json_pack("{so sf sf sf si}", "conditions", conditions, "frequency",
                                       point->frequency, "growth_rate", point->growth_rate,
                                       "growth_rate_sd", sqrt(point->variance), "age", point->age));
    }
    return json_pack("{so so}", "order", number_or_null(mode->order), "points", points);
}

char *map_encode(const struct growth_map *map)
{
    json_t *conditions = json_array(), *modes = json_array();
    for (unsigned index = 0; index < map->condition_count; index++)
        conditions = appended(conditions, json_pack("{ss sf}", "name", map->names[index], "jitter",
                                                    map->jitter[index]));
    for (unsigned index = 0; index < map->count; index++)
        modes = appended(modes, encode_mode(&map->modes[index], map->condition_count));
    json_t *root = json_pack("{ss si sI so so}", "format", format_name, "version", MAP_VERSION,
                             "seed_checksum", (json_int_t)map->seed_checksum, "conditions",
                             conditions, "modes", modes);
    char *text = root ? json_dumps(root, JSON_REAL_PRECISION(10)) : nullptr;
    json_decref(root);
    return text;
}

/* For each of the map's conditions, its index in the file or -1. False if none is there. */
static bool match_conditions(struct growth_map *map, const json_t *conditions,
                             int columns[RIG_CONDITIONS])
{
    bool any = false;
    for (unsigned own = 0; own < RIG_CONDITIONS; own++) {
        columns[own] = -1;
        for (size_t index = 0; own < map->condition_count && index < json_array_size(conditions);
             index++) {
            const json_t *condition = json_array_get(conditions, index);
            const char *name = json_string_value(json_object_get(condition, "name"));
            if (!name || strcmp(name, map->names[own]) != 0)
                continue;
            columns[own] = (int)index;
            map->jitter[own] =
                fmax(map->jitter[own], number_of(json_object_get(condition, "jitter")));
            any = true;
        }
    }
    return any;
}

static bool decode_point(const json_t *object, const int columns[RIG_CONDITIONS],
                         struct map_point *point)
{
    const json_t *conditions = json_object_get(object, "conditions");
    double sd = number_of(json_object_get(object, "growth_rate_sd"));
    json_int_t age = json_integer_value(json_object_get(object, "age"));
    *point = (struct map_point){
        .frequency = number_of(json_object_get(object, "frequency")),
        .growth_rate = number_of(json_object_get(object, "growth_rate")),
        .variance = sd * sd,
        .age = (unsigned)age,
    };
    bool valid = json_is_array(conditions);
    for (int own = 0; own < RIG_CONDITIONS; own++) {
        point->conditions[own] =
            columns[own] < 0 ? NAN : number_of(json_array_get(conditions, columns[own]));
        valid &= !(fabs(point->conditions[own]) > LARGEST_CONDITION);
    }
    return valid && point->frequency > 0 && point->frequency < MAX_INPUT_RATE &&
           fabs(point->growth_rate) < LARGEST_RATE && sd > 1 / LARGEST_RATE && sd < LARGEST_RATE &&
           age >= 0 && age <= OLDEST_AGE;
}

static bool decode_modes(struct growth_map *map, const json_t *modes,
                         const int columns[RIG_CONDITIONS], struct error *error)
{
    for (size_t index = 0; index < json_array_size(modes); index++) {
        const json_t *mode = json_array_get(modes, index);
        const json_t *points = json_object_get(mode, "points");
        for (size_t row = 0; row < json_array_size(points); row++) {
            struct map_point point;
            if (!decode_point(json_array_get(points, row), columns, &point))
                return error_set(error, "point %zu of its mode %zu is not valid", row + 1,
                                 index + 1);
            /* Numbers keep the file's modes apart, however close they are. */
            map_add(map,
                    map_enter(map, (unsigned)index + 1, number_of(json_object_get(mode, "order")),
                              point.frequency),
                    &point);
        }
    }
    for (unsigned index = 0; index < map->count; index++)
        map->modes[index].number = 0;
    return true;
}

static bool decode(struct growth_map *map, const json_t *root, struct error *error)
{
    const char *format = json_string_value(json_object_get(root, "format"));
    const json_t *conditions = json_object_get(root, "conditions");
    const json_t *modes = json_object_get(root, "modes");
    json_int_t version = json_integer_value(json_object_get(root, "version"));
    bool named = format && !strcmp(format, format_name);
    if (named && version > MAP_VERSION)
        return error_set(error, "it has version %lld, which needs a newer azitwin", version);
    if (!named || version < 1 || !json_is_array(modes))
        return error_set(error, "it is no map, or is damaged: azitwin identify --map writes one");
    int columns[RIG_CONDITIONS];
    if (!match_conditions(map, conditions, columns)) {
        const char *first =
            json_string_value(json_object_get(json_array_get(conditions, 0), "name"));
        return error_set(error, "input.conditions names none of its conditions, such as '%s'",
                         SHOWN(first ? first : ""));
    }
    map->seed_checksum = (uint32_t)json_integer_value(json_object_get(root, "seed_checksum"));
    return decode_modes(map, modes, columns, error);
}

bool map_decode(struct growth_map *map, const char *text, size_t size, struct error *error)
{
    struct growth_map *draft = malloc(sizeof *draft);
    if (!draft)
        return error_set(error, "out of memory");
    *draft = *map;
    json_t *root = json_loadb(text, size, 0, nullptr);
    bool done = decode(draft, root, error);
    if (done)
        *map = *draft;
    json_decref(root);
    free(draft);
    return done;
}

/* Text to free(), or NULL. */
static char *read_whole(const char *path, size_t *size, struct error *error)
{
    FILE *file = fopen(path, "re");
    char *text = file ? malloc(LARGEST_FILE) : nullptr;
    *size = text ? fread(text, 1, LARGEST_FILE, file) : 0;
    if (!text || ferror(file)) {
        error_set(error, "%s", strerror(errno));
        free(text);
        text = nullptr;
    }
    if (file)
        fclose(file);
    return text;
}

bool map_read(struct growth_map *map, const char *path, struct error *error)
{
    size_t size;
    char *text = read_whole(path, &size, error);
    bool done = text && map_decode(map, text, size, error);
    free(text);
    return done;
}

bool settings_seed_map(const struct settings *settings, struct growth_map *map, struct error *error)
{
    if (!*settings->map)
        return true;
    struct error cause;
    size_t size;
    char *text = read_whole(settings->map, &size, &cause);
    uint32_t checksum = text ? (uint32_t)crc32_z(0, (const Bytef *)text, size) : 0;
    bool taken = text && size > 0 && checksum == map->seed_checksum;
    bool done = taken || (text && map_decode(map, text, size, &cause));
    free(text);
    if (!done) {
        error_set_key(error, "twin.map", "twin.map: %s cannot be used: %s",
                      SHOWN_PATH(settings->map), cause.text);
        return settings_locate(settings, error);
    }
    map->seed_checksum = checksum;
    return true;
}
