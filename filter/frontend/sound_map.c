#include "filter/frontend/sound_map.h"

#include <math.h>
#include <sys/param.h>

static const double BAND_RATIO = 0.15; /* of a band's width to its lower edge */
enum {
    NARROWEST_BAND = 4 /* bins: the window's main lobe */
};

void sound_map_set_bands(struct sound_map *map, const struct density *density)
{
    map->line_count = map->band_count = 0;
    for (long first = 0, end; first < density->count && map->band_count < MAX_BANDS; first = end) {
        end = MIN(first + MAX(lround(BAND_RATIO * (double)first), NARROWEST_BAND), density->count);
        /* Below the search no line is listed, so there the lines count too. */
        bool searched = (double)first * density->resolution >= MIN_FREQUENCY;
        map->bands[map->band_count++] =
            (struct sound_band){(double)(first + end - 1) / 2 * density->resolution,
                                (double)(end - first) * density->resolution,
                                searched ? density_median(*density, first, end - 1)
                                         : density_mean(*density, first, end - 1)};
    }
}

void sound_map_set_line(struct sound_map *map, struct sound_line line, double tolerance)
{
    unsigned index = 0;
    while (index < map->line_count &&
           fabs(map->lines[index].frequency - line.frequency) > tolerance)
        index++;
    if (index == MAX_LINES)
        return;
    map->lines[index] = line;
    map->line_count += index == map->line_count;
}
