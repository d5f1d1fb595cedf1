#include "filter/identify/mode_work.h"

/* Two methods see the same noise, so they differ by about 0.6 of what their sds would give. */
static const double DISAGREEMENT = 2; /* sds */
static const double TOLERATED = 0.15; /* of the growth rate */

struct uncertain cubic_growth_rate(const struct mode_work *work)
{
    struct uncertain rate = work->cubic.growth_rate;
    return (struct uncertain){rate.value, hypot(rate.sd, SENSORS_ERROR * rate.value)};
}

void compare_methods(struct identified_mode *mode)
{
    struct uncertain best = mode->growth_rate;
    for (const struct uncertain *method = mode->methods; method < mode->methods + METHODS;
         method++) {
        double difference = fabs(method->value - best.value);
        if (difference > DISAGREEMENT * hypot(method->sd, best.sd) &&
            difference > TOLERATED * fabs(best.value)) {
            mode->agree = false;
            if (!mode->wanders || method->value > best.value)
                mode->growth_rate.sd = greater(mode->growth_rate.sd, difference / 2);
        }
    }
}

void set_parameters(const struct mode_work *work, const struct linear_terms *terms,
                    unsigned components, struct identified_mode *mode)
{
    /* One component of an azimuthal mode does not tell nu from the asymmetry. */
    if (components == work->peak->components)
        linear_parameters(terms, components > 1, mode->frequency.value, &mode->parameters);
}
