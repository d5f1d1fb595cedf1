#include "filter/geometry.h"

#include <math.h>

void geometry_init(struct geometry *geometry, const struct twin_config *config)
{
    *geometry = (struct geometry){.microphones = config->microphones, .order = config->order};
    for (unsigned m = 0; m < config->microphones; m++) {
        double angle = config->order * config->angles[m] * M_PI / 180;
        geometry->cosine[m] = cos(angle);
        geometry->sine[m] = sin(angle);
    }
}

bool geometry_observes(const struct geometry *geometry, uint32_t chosen)
{
    if (geometry->order == 0)
        return chosen != 0;

    double count = 0, difference = 0, product = 0;
    for (unsigned m = 0; m < geometry->microphones; m++) {
        if (!(chosen >> m & 1))
            continue;
        count++;
        difference +=
            geometry->cosine[m] * geometry->cosine[m] - geometry->sine[m] * geometry->sine[m];
        product += 2 * geometry->cosine[m] * geometry->sine[m];
    }
    /* The power heard of the mode that is hardest to hear. This is two microphones 8 degrees apart.
     */
    return (count - hypot(difference, product)) / 2 > 0.01;
}
