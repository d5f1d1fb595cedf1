#include "filter/model/geometry.h"

#include "dsp/arithmetic.h"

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

double geometry_explains(const struct geometry *geometry, uint32_t chosen,
                         const double complex *phasors)
{
    double aa = 0, ab = 0, bb = 0, power = 0;
    double complex a = 0, b = 0;
    for (unsigned m = 0; m < geometry->microphones; m++) {
        if (!(chosen >> m & 1))
            continue;
        aa += square(geometry->cosine[m]);
        ab += geometry->cosine[m] * geometry->sine[m];
        bb += square(geometry->sine[m]);
        a += geometry->cosine[m] * phasors[m];
        b += geometry->sine[m] * phasors[m];
        power += power_of(phasors[m]);
    }
    double scale = (aa * bb - ab * ab) * power;
    return scale > 0 ? (bb * power_of(a) - 2 * ab * creal(a * conj(b)) + aa * power_of(b)) / scale
                     : 0;
}
