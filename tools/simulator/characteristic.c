#include "tools/simulator/characteristic.h"

#include <math.h>

/* The flame may pull the frequency by this part of it. Beyond that it is no acoustic mode. */
static const double MAX_PULL = 0.2;

struct loop_coefficients characteristic_solve(const struct flame_loop *loop, double complex root)
{
    double lag = loop->delay / loop->step, whole = floor(lag), part = lag - whole;
    double complex z = cexp(root * loop->step);
    double complex delayed = cexp(-root * loop->step * whole) * (1 - part + part / z);
    /*
     * With k = g delayed - 2 alpha, the recurrence has cos omega = (z^2 + 1 + k) / (z (2 + k)).
     * That this is real is a quadratic in g, whose smaller root is the flame's.
     */
    double loss = 2 * loop->damping * loop->step;
    double complex above = z * z + 1 - loss, below = z * (2 - loss);
    double a = cimag(delayed * conj(z * delayed));
    double b = cimag(above * conj(z * delayed) + delayed * conj(below));
    double c = cimag(above * conj(below));
    double gain = -2 * c / (b + copysign(sqrt(b * b - 4 * a * c), b));
    double cosine = creal((above + gain * delayed) / (below + gain * z * delayed));
    return (struct loop_coefficients){gain, acos(cosine)};
}

/* How far the flame moves the root, g exp(-s tau) / 2, for a mode that is lightly damped. */
static double complex root_shift(const struct flame_loop *loop, double complex root)
{
    return (creal(root) + loop->damping) * (1 - I * tan(cimag(root) * loop->delay));
}

bool characteristic_can_lead(const struct flame_loop *loop, double complex root)
{
    /* The shift times tau is a value of Lambert's W, and the principal branch is the least damped.
     */
    double pull = fabs(cimag(root_shift(loop, root)));
    return pull * loop->delay < M_PI / 2 && pull < MAX_PULL * cimag(root) &&
           isfinite(characteristic_solve(loop, root).phase);
}

double characteristic_inertia(const struct flame_loop *loop, double complex root)
{
    return cabs(1 + root_shift(loop, root) * loop->delay);
}
