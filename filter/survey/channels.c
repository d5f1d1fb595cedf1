#include "filter/survey/channels.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"

#include <string.h>

/* An order is resolved if keeping the others out of it raises its noise by less than this. */
static const double MOST_NOISE_GAIN = 8;

/* Patterns on one ring, and the rows that pick out each: duals[i] . patterns[j] is 1 if i = j. */
struct ring_basis {
    unsigned count;
    double patterns[MAX_MICROPHONES][MAX_MICROPHONES], duals[MAX_MICROPHONES][MAX_MICROPHONES];
};

static void add_times(double *to, const double *from, double factor)
{
    for (unsigned m = 0; m < MAX_MICROPHONES; m++)
        to[m] += factor * from[m];
}

/* Takes out of `pattern` what the basis can stand for, and returns the power that is left. */
static double remainder_of(const struct ring_basis *basis, double *pattern)
{
    for (unsigned index = 0; index < basis->count; index++)
        add_times(pattern, basis->patterns[index],
                  -dot_product(basis->duals[index], pattern, MAX_MICROPHONES));
    return dot_product(pattern, pattern, MAX_MICROPHONES);
}

/* Greville's update of a pseudo-inverse. False if the pattern holds nothing new. */
static bool extend(struct ring_basis *basis, const double *pattern)
{
    double rest[MAX_MICROPHONES];
    memcpy(rest, pattern, sizeof rest);
    double power = remainder_of(basis, rest);
    if (!(power > 1e-6))
        return false;
    for (unsigned index = 0; index < basis->count; index++)
        add_times(basis->duals[index], rest,
                  -dot_product(basis->duals[index], pattern, MAX_MICROPHONES) / power);
    memcpy(basis->patterns[basis->count], pattern, sizeof rest);
    for (unsigned m = 0; m < MAX_MICROPHONES; m++)
        basis->duals[basis->count][m] = rest[m] / power;
    basis->count++;
    return true;
}

/* Returns the components that it added: two, one where the microphones observe only one, or none.
 */
static unsigned add_order(struct ring_basis *basis, const struct twin_config *config, uint32_t ring,
                          unsigned order)
{
    struct geometry geometry;
    geometry_init(&geometry, config, order);
    unsigned size = order > 0 && geometry_observes(&geometry, ring) ? 2 : 1;
    double origin = order * config->angles[__builtin_ctz(ring)] * M_PI / 180;
    struct ring_basis wider = *basis;
    for (unsigned part = 0; part < size; part++) {
        double pattern[MAX_MICROPHONES] = {};
        for (unsigned m = 0; m < config->microphones; m++)
            if (ring >> m & 1)
                pattern[m] = cos(order * config->angles[m] * M_PI / 180 - origin - part * M_PI / 2);
        if (!extend(&wider, pattern))
            return 0;
    }
    for (unsigned index = 0; index < wider.count; index++)
        if (dot_product(wider.duals[index], wider.duals[index], MAX_MICROPHONES) *
                __builtin_popcount(ring) / 2 >
            MOST_NOISE_GAIN)
            return 0;
    *basis = wider;
    return size;
}

static void add_channel(struct spatial_channels *channels, const struct ring_basis *basis,
                        unsigned first, unsigned size)
{
    const struct spatial_channel *last =
        channels->count ? &channels->each[channels->count - 1] : NULL;
    struct spatial_channel channel = {last ? last->first + last->size : 0, size};
    double power = 0;
    for (unsigned part = 0; part < size; part++)
        power +=
            dot_product(basis->duals[first + part], basis->duals[first + part], MAX_MICROPHONES) /
            size;
    for (unsigned part = 0; part < size; part++)
        add_times(channels->weights[channel.first + part], basis->duals[first + part],
                  1 / sqrt(power));
    channels->each[channels->count++] = channel;
}

static void add_ring(struct spatial_channels *channels, const struct twin_config *config,
                     uint32_t ring)
{
    struct ring_basis basis = {};
    unsigned sizes[MAX_MICROPHONES + 1], orders = 0;
    while ((sizes[orders] = add_order(&basis, config, ring, orders)) > 0)
        orders++;
    /* Without order 1, the channel of order 0 would hold a part of every mode. */
    if (orders < 2 || sizes[1] < 2)
        basis.count = orders = 0;
    for (unsigned order = 0, first = 0; order < orders; first += sizes[order++])
        add_channel(channels, &basis, first, sizes[order]);

    const unsigned resolved = basis.count;
    for (unsigned m = 0; m < config->microphones; m++) {
        double pattern[MAX_MICROPHONES] = {};
        pattern[m] = ring >> m & 1;
        remainder_of(&basis, pattern);
        double size = sqrt(dot_product(pattern, pattern, MAX_MICROPHONES));
        for (unsigned other = 0; size > 1e-3 && other < config->microphones; other++)
            pattern[other] /= size;
        if (size > 1e-3)
            extend(&basis, pattern);
    }
    if (basis.count > resolved)
        add_channel(channels, &basis, resolved, basis.count - resolved);
}

void spatial_channels_init(struct spatial_channels *channels, const struct twin_config *config,
                           uint32_t usable)
{
    *channels = (struct spatial_channels){};
    struct rings rings;
    rings_init(&rings, config);
    for (unsigned ring = 0; ring < rings.count; ring++)
        if (rings.members[ring] & usable)
            add_ring(channels, config, rings.members[ring] & usable);
}
