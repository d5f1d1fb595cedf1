#include "filter/model/geometry.h"

#include "dsp/arithmetic.h"

/* Of H'H. Two microphones 8 degrees apart give this at order 1. */
static const double LEAST_EIGENVALUE = 0.01;

static bool is_same_angle(const struct twin_config *config, unsigned first, unsigned second)
{
    return remainder(config->angles[first] - config->angles[second], 360) == 0;
}

bool has_angles(const struct twin_config *config)
{
    for (unsigned m = 1; m < config->microphones; m++)
        if (!is_same_angle(config, m, 0))
            return true;
    return false;
}

void rings_init(struct rings *rings, const struct twin_config *config)
{
    uint32_t members[MAX_MICROPHONES] = {};
    const bool annulus = has_angles(config);
    for (unsigned m = 0, ring = 0; m < config->microphones; m++) {
        bool repeated = false;
        for (unsigned other = 0; annulus && other < m; other++)
            repeated |= members[ring] >> other & 1 && is_same_angle(config, m, other);
        ring = config->rings[m] > 0 ? config->rings[m] - 1 : ring + repeated;
        members[ring] |= 1U << m;
    }
    *rings = (struct rings){};
    for (unsigned ring = 0; ring < MAX_MICROPHONES; ring++)
        if (members[ring])
            rings->members[rings->count++] = members[ring];
}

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
