#include "dsp/random.h"

#include <math.h>

static uint64_t rotate(uint64_t bits, int by)
{
    return bits << by | bits >> (64 - by);
}

/* SplitMix64, which spreads a small seed over the whole state. */
static uint64_t scramble(uint64_t *counter)
{
    uint64_t bits = *counter += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

void random_seed(struct random *random, uint64_t seed, uint64_t stream)
{
    uint64_t counter = scramble(&seed) + rotate(scramble(&stream), 31);
    for (int word = 0; word < 4; word++)
        random->state[word] = scramble(&counter);
}

static inline uint64_t next_bits(struct random *random)
{
    uint64_t *state = random->state;
    uint64_t bits = rotate(state[0] + state[3], 23) + state[0];
    uint64_t shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 45);
    return bits;
}

uint64_t random_bits(struct random *random)
{
    return next_bits(random);
}

double random_uniform(struct random *random, double low, double high)
{
    return low + (high - low) * (double)(next_bits(random) >> 11) * 0x1p-53;
}

/* The ziggurat of Marsaglia and Tsang: the bell cut into layers of equal area, the widest first. */
enum {
    LAYERS = 256
};
static const double TAIL = 3.654152885361009; /* where the lowest layer's rectangle ends */
static double widths[LAYERS + 1];

static double bell(double x)
{
    return exp(-x * x / 2);
}

__attribute__((constructor)) static void build_ziggurat(void)
{
    double area = TAIL * bell(TAIL) + sqrt(M_PI / 2) * erfc(TAIL / M_SQRT2);
    widths[0] = area / bell(TAIL);
    widths[1] = TAIL;
    for (int layer = 2; layer < LAYERS; layer++)
        widths[layer] = sqrt(-2 * log(area / widths[layer - 1] + bell(widths[layer - 1])));
}

/* For the one draw in 67 that falls where its layer sticks out of the bell. NaN if it misses. */
static double settle_edge(struct random *random, unsigned layer, double x)
{
    if (layer > 0)
        return random_uniform(random, bell(widths[layer]), bell(widths[layer + 1])) < bell(x) ? x
                                                                                              : NAN;
    for (;;) {
        double beyond = -log(random_uniform(random, 1, 0)) / TAIL;
        if (-2 * log(random_uniform(random, 1, 0)) > beyond * beyond)
            return copysign(TAIL + beyond, x);
    }
}

void random_normals(struct random *random, double *values, size_t count)
{
    struct random local = *random; /* which stays in registers */
    for (size_t done = 0; done < count;) {
        uint64_t bits = next_bits(&local);
        unsigned layer = bits % LAYERS;
        double x = (double)((int64_t)bits >> 11) * 0x1p-52 * widths[layer];
        if (__builtin_expect(fabs(x) >= widths[layer + 1], 0)) {
            *random = local;
            x = settle_edge(random, layer, x);
            local = *random;
            if (isnan(x))
                continue;
        }
        values[done++] = x;
    }
    *random = local;
}

double random_normal(struct random *random)
{
    double value;
    random_normals(random, &value, 1);
    return value;
}
