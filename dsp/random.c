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

uint64_t random_bits(struct random *random)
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

double random_uniform(struct random *random, double low, double high)
{
    return low + (high - low) * (double)(random_bits(random) >> 11) * 0x1p-53;
}

/* Marsaglia's polar method. */
void random_normals(struct random *random, double *values, size_t count)
{
    for (size_t done = 0; done < count;) {
        double x = random_uniform(random, -1, 1), y = random_uniform(random, -1, 1);
        double radius = x * x + y * y;
        if (radius >= 1 || radius == 0)
            continue;
        double scale = sqrt(-2 * log(radius) / radius);
        values[done++] = x * scale;
        if (done < count)
            values[done++] = y * scale;
    }
}

double random_normal(struct random *random)
{
    double value;
    random_normals(random, &value, 1);
    return value;
}
