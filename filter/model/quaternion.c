#include "filter/model/quaternion.h"

#include "dsp/arithmetic.h"

void quaternion_of(const double state[STATES], struct estimate *estimate)
{
    double complex a = CMPLX(state[A_REAL], state[A_IMAGINARY]);
    double complex b = CMPLX(state[B_REAL], state[B_IMAGINARY]);
    double power_a = power_of(a);
    double power_b = power_of(b);
    double complex cross = 2 * a * conj(b);

    /* Its square holds the standing part of the mode, and its angle points at the antinode. */
    double complex antinode = principal_root(CMPLX(power_a - power_b, creal(cross)));
    double standing = power_of(antinode);
    if (standing == 0)
        antinode = 1;
    double complex at_antinode = a * creal(antinode) + b * cimag(antinode);

    estimate->amplitude = sqrt(power_a + power_b);
    estimate->orientation = carg(antinode);
    estimate->nature = atan2(cimag(cross), standing) / 2;
    estimate->phase = carg(at_antinode);
}
