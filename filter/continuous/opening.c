#include "filter/continuous/opening.h"

#include "dsp/arithmetic.h"

enum {
    OPENING_BLOCKS = 16
};

bool opening_add(struct opening *opening, unsigned microphones, const double complex *phasors,
                 uint32_t usable, double complex rotation)
{
    unsigned loudest = 0;
    for (unsigned m = 0; m < microphones; m++) {
        opening->power[m] += power_of(phasors[m]);
        loudest = opening->power[m] > opening->power[loudest] ? m : loudest;
    }

    double roughest = 0;
    for (unsigned m = 0; m < microphones; m++) {
        if ((usable & opening->usable) >> m & 1) {
            double change = power_of(phasors[m] - rotation * opening->last[m]) / 4 +
                            1e-8 * power_of(phasors[m]);
            opening->roughness[m] += (change - opening->roughness[m]) / ++opening->changes[m];
        }
        if (opening->blocks > OPENING_BLOCKS / 2)
            opening->gains[m] += phasors[m] * conj(phasors[loudest]);
        opening->last[m] = phasors[m];
        roughest = greater(roughest, opening->roughness[m]);
    }
    opening->usable = usable;
    if (++opening->blocks < OPENING_BLOCKS || !(roughest > 0))
        return false;

    /* One that has not been heard yet is taken to be as bad as the worst. */
    for (unsigned m = 0; m < microphones; m++)
        if (!(opening->roughness[m] > 0))
            opening->roughness[m] = roughest;
    return true;
}
