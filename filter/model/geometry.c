#include "filter/model/geometry.h"

#include "dsp/arithmetic.h"

/* Of H'H. Two microphones 8 degrees apart give this at order 1. */
static const double LEAST_EIGENVALUE = 0.01;

void geometry_init(struct geometry *geometry, const struct twin_config *config, unsigned order)
{
    *geometry = (struct geometry){.microphones = config->microphones, .order = order};
    for (unsigned m = 0; m < config->microphones; m++) {
        double angle = order * config->angles[m] * M_PI / 180;
        geometry->cosine[m] = cos(angle);
        geometry->sine[m] = sin(angle);
    }
}

static struct gram gram_of(const struct geometry *geometry, uint32_t chosen)
{
    struct gram hth = {0};
    for (unsigned m = 0; m < geometry->microphones; m++)
        if (chosen >> m & 1)
            gram_add(&hth, geometry->cosine[m], geometry->sine[m], geometry->cosine[m],
                     geometry->sine[m]);
    return hth;
}

bool geometry_observes(const struct geometry *geometry, uint32_t chosen)
{
    if (geometry->order == 0)
        return chosen != 0;
    struct gram hth = gram_of(geometry, chosen);
    return (hth.aa + hth.bb - hypot(hth.aa - hth.bb, 2 * hth.ab)) / 2 > LEAST_EIGENVALUE;
}
