#include "filter/survey/shape.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"
#include "filter/model/geometry.h"

#include <string.h>
#include <sys/param.h>

/* Shares of the sample's power. Gains 7 % and phases 5 degrees off leave 1 % unexplained. */
static const double FITS = 0.85, FITS_CLOSELY = 0.96;
static const double AS_GOOD = 0.04; /* a lower order that is so near the best is preferred */

/* Of the mean power: a microphone that hears less of the mode shows little of its own error. */
static const double NEAR_NODE = 0.05;

enum {
    HIGHEST_ORDER = MAX_MICROPHONES / 2,
    RING_ITERATIONS = 3,
};

typedef double complex phasors[MAX_MICROPHONES];

/* One order, with its rings' gains. */
struct order_fit {
    unsigned count; /* of microphones */
    uint32_t usable;
    struct geometry geometry;
    phasors gains, fitted[2];
};

static double complex inner(const double complex *left, const double complex *right, unsigned count)
{
    double complex sum = 0;
    for (unsigned m = 0; m < count; m++)
        sum += conj(left[m]) * right[m];
    return sum;
}

/* Gram and Schmidt's. A pattern that holds nothing new becomes zero. */
static void orthonormalise(phasors patterns[2], unsigned count)
{
    const double least = 1e-4 * creal(inner(patterns[0], patterns[0], count) +
                                      inner(patterns[1], patterns[1], count));
    for (int part = 0; part < 2; part++) {
        double complex common = part ? inner(patterns[0], patterns[1], count) : 0;
        for (unsigned m = 0; m < count; m++)
            patterns[part][m] -= common * patterns[0][m];
        double power = creal(inner(patterns[part], patterns[part], count));
        for (unsigned m = 0; m < count; m++)
            patterns[part][m] *= power > least ? 1 / sqrt(power) : 0;
    }
}

static void set_patterns(const struct order_fit *fit, phasors patterns[2])
{
    for (unsigned m = 0; m < fit->count; m++) {
        double complex gain = fit->usable >> m & 1 ? fit->gains[m] : 0;
        patterns[0][m] = gain * fit->geometry.cosine[m];
        patterns[1][m] = gain * fit->geometry.sine[m];
    }
}

/* Sets `fitted` to the mode that fits the sample best, before the gains. */
static void fit_states(struct order_fit *fit, const struct shape_sample *sample)
{
    const double *cosine = fit->geometry.cosine, *sine = fit->geometry.sine;
    for (unsigned index = 0; index < sample->count; index++) {
        struct gram hth = {};
        double complex a = 0, b = 0;
        for (unsigned m = 0; m < fit->count; m++) {
            double complex gain = fit->usable >> m & 1 ? fit->gains[m] : 0;
            gram_add(&hth, power_of(gain) * cosine[m], power_of(gain) * sine[m], cosine[m],
                     sine[m]);
            a += conj(gain) * cosine[m] * sample->phasors[index][m];
            b += conj(gain) * sine[m] * sample->phasors[index][m];
        }
        const double ridge = 1e-6 * (hth.aa + hth.bb) + 1e-100; /* one component may be hidden */
        hth.aa += ridge;
        hth.bb += ridge;
        for (unsigned m = 0; m < fit->count; m++)
            fit->fitted[index][m] =
                (cosine[m] * (hth.bb * a - hth.ab * b) + sine[m] * (hth.aa * b - hth.ab * a)) /
                gram_determinant(&hth);
    }
}

/* The regression of the sample on the fitted mode, at some microphones, with a prior. */
static double complex gain_at(const struct order_fit *fit, const struct shape_sample *sample,
                              uint32_t chosen, double complex prior, double weight)
{
    double complex cross = weight * prior;
    for (unsigned index = 0; index < sample->count; index++)
        for (unsigned m = 0; m < fit->count; m++)
            if ((chosen & fit->usable) >> m & 1) {
                cross += conj(fit->fitted[index][m]) * sample->phasors[index][m];
                weight += power_of(fit->fitted[index][m]);
            }
    return weight > 0 ? cross / weight : prior;
}

/* Alternating least squares, from the ring that hears the most. */
static void fit_order(struct order_fit *fit, const struct twin_config *config,
                      const struct rings *rings, const struct shape_sample *sample, unsigned order)
{
    geometry_init(&fit->geometry, config, order);
    uint32_t loudest = 0;
    double most = -1;
    for (unsigned ring = 0; ring < rings->count; ring++) {
        double power = 0;
        for (unsigned m = 0; m < fit->count; m++)
            power +=
                (rings->members[ring] & fit->usable) >> m & 1 ? power_of(sample->phasors[0][m]) : 0;
        loudest = power > most ? rings->members[ring] : loudest;
        most = greater(power, most);
    }
    for (unsigned m = 0; m < fit->count; m++)
        fit->gains[m] = loudest >> m & 1;
    fit_states(fit, sample);
    for (int iteration = 0; rings->count > 1 && iteration < RING_ITERATIONS; iteration++) {
        for (unsigned ring = 0; ring < rings->count; ring++) {
            double complex gain = gain_at(fit, sample, rings->members[ring], 1, 0);
            for (unsigned m = 0; m < fit->count; m++)
                fit->gains[m] = rings->members[ring] >> m & 1 ? gain : fit->gains[m];
        }
        fit_states(fit, sample);
    }
}

static void whiten(const struct shape_sample *sample, unsigned count, double complex *values)
{
    for (unsigned m = 0; sample->noise && m < count; m++) {
        for (unsigned n = 0; n < m; n++)
            values[m] -= sample->noise[m][n] * values[n];
        values[m] /= creal(sample->noise[m][m]);
    }
}

/* The share of the sample that the order explains, with its errors made white. */
static double share_of(const struct order_fit *fit, const struct shape_sample *sample)
{
    phasors patterns[2];
    set_patterns(fit, patterns);
    for (int part = 0; part < 2; part++)
        whiten(sample, fit->count, patterns[part]);
    orthonormalise(patterns, fit->count);
    double explained = 0, power = 0;
    for (unsigned index = 0; index < sample->count; index++) {
        phasors values;
        for (unsigned m = 0; m < fit->count; m++)
            values[m] = fit->usable >> m & 1 ? sample->phasors[index][m] : 0;
        whiten(sample, fit->count, values);
        power += creal(inner(values, values, fit->count));
        for (int part = 0; part < 2; part++)
            explained += power_of(inner(patterns[part], values, fit->count));
    }
    return power > 0 ? explained / power : 0;
}

static bool fits_all_but_one(struct order_fit *fit, const struct twin_config *config,
                             const struct rings *rings, struct shape_sample sample, unsigned order)
{
    const uint32_t usable = fit->usable;
    sample.noise = NULL;
    for (unsigned m = 0; order > 0 && __builtin_popcount(usable) > 3 && m < fit->count; m++) {
        fit->usable = usable & ~(1U << m);
        fit_order(fit, config, rings, &sample, order);
        if (share_of(fit, &sample) >= FITS_CLOSELY)
            return true;
    }
    fit->usable = usable;
    return false;
}

/* The order that rig.modes or rig.order gives, or NO_ORDER. */
static int given_order(const struct twin_config *config, double frequency)
{
    const struct mode_choice *choice = &config->modes;
    for (const struct listed_mode *mode = choice->listed; mode < choice->listed + choice->count;
         mode++)
        if (mode->order != NO_ORDER &&
            frequency_is_near(frequency, mode->frequency, NAMED_TOLERANCE))
            return mode->order;
    return config->find_order ? NO_ORDER : (int)config->order;
}

static unsigned components_of(const struct twin_config *config, int order)
{
    struct geometry geometry;
    geometry_init(&geometry, config, MAX(order, 0));
    return order > 0 && geometry_observes(&geometry, all_microphones(config->microphones)) ? 2 : 1;
}

/* The stronger set of phasors, with the phase of its loudest microphone as zero. */
static void set_free_gains(const struct shape_sample *sample, unsigned count,
                           struct mode_shape *shape)
{
    const double complex *values = sample->phasors[0];
    if (sample->count > 1 && creal(inner(sample->phasors[1], sample->phasors[1], count)) >
                                 creal(inner(values, values, count)))
        values = sample->phasors[1];
    unsigned loudest = 0;
    for (unsigned m = 0; m < count; m++)
        loudest = power_of(values[m]) > power_of(values[loudest]) ? m : loudest;
    double size = sqrt(power_of(values[loudest]) * creal(inner(values, values, count)) / count);
    for (unsigned m = 0; m < count; m++)
        shape->measured[m] = shape->gains[m] =
            size > 0 ? values[m] * conj(values[loudest]) / size : 1;
}

static void set_ring_gains(const struct order_fit *fit, const struct rings *rings,
                           const struct shape_sample *sample, struct mode_shape *shape)
{
    double complex first = fit->gains[__builtin_ctz(rings->members[0])];
    double mean = 0;
    for (unsigned index = 0; index < sample->count; index++)
        mean += creal(inner(fit->fitted[index], fit->fitted[index], fit->count)) / fit->count;
    first = first != 0 ? first : 1;
    for (unsigned m = 0; m < fit->count; m++) {
        shape->gains[m] = fit->gains[m] / first;
        shape->measured[m] = gain_at(fit, sample, 1U << m, fit->gains[m], NEAR_NODE * mean) / first;
    }
}

/* Of what the order leaves, only the microphones' own errors are kept, and not other modes' sound.
 */
static void remove_neighbours(const struct order_fit *fit, struct shape_sample *sample)
{
    for (unsigned index = 0; sample->noise && index < sample->count; index++) {
        phasors rest;
        for (unsigned m = 0; m < fit->count; m++)
            rest[m] = fit->usable >> m & 1
                          ? sample->phasors[index][m] - fit->gains[m] * fit->fitted[index][m]
                          : 0;
        whiten(sample, fit->count, rest);
        for (unsigned m = fit->count; m-- > 0;) {
            for (unsigned n = m + 1; n < fit->count; n++)
                rest[m] -= conj(sample->noise[n][m]) * rest[n];
            rest[m] /= creal(sample->noise[m][m]);
            sample->phasors[index][m] =
                fit->gains[m] * fit->fitted[index][m] + sample->own_error * rest[m];
        }
    }
}

void mode_shape_fit(const struct twin_config *config, uint32_t usable, double frequency,
                    const struct shape_sample *sample, struct mode_shape *shape)
{
    struct rings rings;
    rings_init(&rings, config);
    struct order_fit fit = {.count = config->microphones, .usable = usable};
    *shape = (struct mode_shape){.order = has_angles(config) ? NO_ORDER : 0,
                                 .allowed = !has_angles(config)};

    /* Among many orders, some would fit a few microphones by chance. */
    const int count = __builtin_popcount(usable), highest = MIN(count, HIGHEST_ORDER);
    const int given = given_order(config, frequency), last = MIN(MAX(2 * highest, given), 63);
    double shares[64] = {}, best = 0;
    for (int order = 0; has_angles(config) && order <= last; order++) {
        fit_order(&fit, config, &rings, sample, order);
        shares[order] = share_of(&fit, sample);
        shape->allowed |= (uint64_t)(shares[order] >= FITS) << order;
        best = order <= highest ? greater(best, shares[order]) : best;
    }
    const double enough = count > 2 ? greater(best - AS_GOOD, FITS) : FITS;
    for (int order = last; best >= FITS && order >= 0; order--)
        if (shares[order] >= enough) {
            shape->alias = shape->order > 0 && count > 1 ? shape->order : 0;
            shape->order = order;
        }
    const int usual = given != NO_ORDER ? given : (int)config->order;
    if (given > 0 && given <= last && shape->allowed >> given & 1 && shape->order != given) {
        shape->order = given;
        shape->alias = 0;
    } else if (has_angles(config) && best < FITS_CLOSELY &&
               fits_all_but_one(&fit, config, &rings, *sample, usual)) {
        shape->order = usual;
        shape->alias = 0;
    }

    shape->components = components_of(config, shape->order);
    struct shape_sample own = *sample;
    if (has_angles(config) && shape->order != NO_ORDER) {
        fit_order(&fit, config, &rings, sample, shape->order);
        remove_neighbours(&fit, &own);
    }
    if (shape->components == 1)
        set_free_gains(&own, fit.count, shape);
    else
        set_ring_gains(&fit, &rings, &own, shape);
}

struct mode_shape mode_shape_assumed(const struct twin_config *config, int order)
{
    struct mode_shape shape = {.order = order, .components = components_of(config, order)};
    for (unsigned m = 0; m < config->microphones; m++)
        shape.measured[m] = shape.gains[m] = 1;
    return shape;
}

struct mode_shape mode_shape_with_order(const struct twin_config *config,
                                        const struct mode_shape *shape, int order)
{
    if (order == NO_ORDER || order == shape->order)
        return *shape;
    struct mode_shape given = mode_shape_assumed(config, order);
    if (given.components == 1 && shape->components == 1) {
        memcpy(given.gains, shape->gains, sizeof given.gains);
        memcpy(given.measured, shape->measured, sizeof given.measured);
    }
    return given;
}

void mode_shape_patterns(const struct twin_config *config, const struct mode_shape *shape,
                         double complex patterns[2][MAX_MICROPHONES])
{
    struct geometry geometry;
    geometry_init(&geometry, config, shape->components > 1 ? shape->order : 0);
    for (unsigned m = 0; m < config->microphones; m++) {
        patterns[0][m] = shape->measured[m] * geometry.cosine[m];
        patterns[1][m] = shape->measured[m] * geometry.sine[m];
    }
}

double mode_shape_power(const struct twin_config *config, const struct mode_shape *shape)
{
    double power = 0;
    for (unsigned m = 0; m < config->microphones; m++)
        power += power_of(shape->gains[m]);
    return power / (2 * shape->components * config->microphones);
}

double mode_shape_overlap(const struct twin_config *config, const struct mode_shape *first,
                          const struct mode_shape *second)
{
    phasors left[2], right[2];
    mode_shape_patterns(config, first, left);
    mode_shape_patterns(config, second, right);
    orthonormalise(left, config->microphones);
    orthonormalise(right, config->microphones);
    double sum = 0;
    for (int part = 0; part < 4; part++)
        sum += power_of(inner(left[part / 2], right[part % 2], config->microphones));
    return sum / MIN(first->components, second->components);
}
