#include "tools/simulator/flames.h"

#include <math.h>

static void add_component(struct flames *flames, unsigned order, double phase, unsigned components)
{
    unsigned count = flames->count, component = flames->components++;
    for (unsigned flame = 0; flame < count; flame++)
        flames->shapes[flame / DOZEN][component][flame % DOZEN / FLAME_LANES][flame % FLAME_LANES] =
            (float)cos(2 * M_PI * order * flame / count - phase);
    flames->weights[component] = flames->pressure * components / count;
}

void flames_design(struct flames *flames, const struct combustor_config *config, unsigned first,
                   unsigned end)
{
    *flames = (struct flames){
        .law = config->law, .pressure = config->flame_pressure, .count = config->cans};
    /* With more than 4n flames, a cubic law prefers no orientation of a mode of order n. */
    for (unsigned mode = first; mode < end && !config->cans; mode++)
        while (flames->count <= 4 * config->modes[mode].order)
            flames->count += DOZEN;
    flames->dozens = (flames->count + DOZEN - 1) / DOZEN;
    for (unsigned mode = first; mode < end; mode++) {
        unsigned order = config->modes[mode].order, components = components_of(config, mode);
        for (unsigned component = 0; component < components; component++)
            add_component(flames, order,
                          order * config->modes[mode].orientation + component * M_PI / 2,
                          components);
    }
}

/* f(x) - x */
static inline flame_vector saturation(enum flame_law law, flame_vector x)
{
    flame_vector squared = x * x;
    if (law == FLAME_CUBIC)
        return x * squared * (-1.0F / 3);
    if (law == FLAME_SUBCRITICAL)
        return x * squared * (2 - squared) / (2 + squared * squared);
    return (flame_vector){atanf(x[0]), atanf(x[1]), atanf(x[2]), atanf(x[3])} - x;
}

void flames_respond(const struct flames *flames, const double *pressures, double *heat_release)
{
    float per_pressure = (float)(1 / flames->pressure);
    const double *so_far = pressures;
    for (unsigned dozen = 0; dozen < flames->dozens; dozen++, so_far = heat_release) {
        flame_vector first = {0}, second = {0}, third = {0};
        for (unsigned component = 0; component < flames->components; component++) {
            const flame_vector *shape = flames->shapes[dozen][component];
            float pressure = (float)pressures[component];
            first += shape[0] * pressure, second += shape[1] * pressure,
                third += shape[2] * pressure;
        }
        first = saturation(flames->law, first * per_pressure);
        second = saturation(flames->law, second * per_pressure);
        third = saturation(flames->law, third * per_pressure);
        for (unsigned component = 0; component < flames->components; component++) {
            const flame_vector *shape = flames->shapes[dozen][component];
            flame_vector sum = shape[0] * first + shape[1] * second + shape[2] * third;
            heat_release[component] =
                so_far[component] +
                flames->weights[component] * ((sum[0] + sum[2]) + (sum[1] + sum[3]));
        }
    }
}
