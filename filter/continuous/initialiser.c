#include "filter/continuous/initialiser.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"

bool initialiser_add(struct initialiser *initialiser, unsigned microphones,
                     const double complex *phasors, uint32_t usable, double complex rotation)
{
    unsigned loudest = 0;
    for (unsigned m = 0; m < microphones; m++) {
        initialiser->power[m] += power_of(phasors[m]);
        loudest = initialiser->power[m] > initialiser->power[loudest] ? m : loudest;
    }

    double largest = 0;
    for (unsigned m = 0; m < microphones; m++) {
        if ((usable & initialiser->usable) >> m & 1) {
            double change = power_of(phasors[m] - rotation * initialiser->last[m]) / 4 +
                            FINEST * power_of(phasors[m]);
            initialiser->difference_variance[m] +=
                (change - initialiser->difference_variance[m]) / ++initialiser->changes[m];
        }
        if (initialiser->blocks > INITIAL_BLOCKS / 2)
            initialiser->gains[m] += phasors[m] * conj(phasors[loudest]);
        initialiser->last[m] = phasors[m];
        largest = greater(largest, initialiser->difference_variance[m]);
    }
    initialiser->usable = usable;
    if (++initialiser->blocks < INITIAL_BLOCKS || !(largest > 0))
        return false;

    /* A microphone that gave no data is taken to be as noisy as the worst. */
    for (unsigned m = 0; m < microphones; m++)
        if (!(initialiser->difference_variance[m] > 0))
            initialiser->difference_variance[m] = largest;
    return true;
}
