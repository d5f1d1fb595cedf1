/* The learnt map as a file, which docs/forecast.md describes. Nothing here is real-time safe. */
#pragma once

#include "daemon/settings/settings.h"
#include "filter/forecast/map.h"

/* Gives an empty map its conditions. */
void map_name_conditions(struct growth_map *map, const struct condition_names *names);

/* Text to free(), or NULL without memory. */
char *map_encode(const struct growth_map *map);

/* Adds the points to the map, whose conditions are matched by name. On failure nothing changes. */
bool map_decode(struct growth_map *map, const char *text, size_t size, struct error *error);
bool map_read(struct growth_map *map, const char *path, struct error *error);

/* Adds the file that twin.map names, if there is one and the map has not taken it before. */
bool settings_seed_map(const struct settings *settings, struct growth_map *map,
                       struct error *error);
