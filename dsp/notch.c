#include "dsp/notch.h"

#include <math.h>
#include <string.h>

void notch_tune(struct notch *notch, double centre, double half_width)
{
    double radius = exp(-half_width);
    notch->zero = -2 * cos(centre);
    notch->pole = radius * notch->zero;
    notch->decay = radius * radius;
}

double complex notch_response(const struct notch *notch, double complex delay)
{
    return (1 + delay * (notch->zero + delay)) / (1 + delay * (notch->pole + delay * notch->decay));
}

void notch_clear(struct notch *notch)
{
    memset(notch->first, 0, sizeof notch->first);
    memset(notch->second, 0, sizeof notch->second);
}
