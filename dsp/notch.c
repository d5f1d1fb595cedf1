#include "dsp/notch.h"

#include <math.h>
#include <string.h>

void notch_tune(struct notch *notch, double complex zero, double complex pole)
{
    notch->zero = -2 * creal(cexp(zero));
    notch->depth = exp(2 * creal(zero));
    notch->pole = -2 * creal(cexp(pole));
    notch->decay = exp(2 * creal(pole));
}

double complex notch_response(const struct notch *notch, double complex delay)
{
    return (1 + delay * (notch->zero + delay * notch->depth)) /
           (1 + delay * (notch->pole + delay * notch->decay));
}

void notch_clear(struct notch *notch)
{
    memset(notch->first, 0, sizeof notch->first);
    memset(notch->second, 0, sizeof notch->second);
}
