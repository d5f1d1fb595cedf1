/* One step of the envelope equations. Real-time safe. */
#pragma once

#include "dsp/arithmetic.h"

struct time_step {
    double time;             /* s */
    double omega;            /* rad/s; no member's may be half a radian a step away */
    double complex rotation; /* exp(i omega time) */
};

/* The rotation in a step of a mode at `omega`, which is near the step's. */
static inline double complex time_step_rotation(const struct time_step *step, double omega)
{
    return step->rotation * small_rotation((omega - step->omega) * step->time);
}
