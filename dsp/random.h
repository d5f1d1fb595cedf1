/* Seeded random numbers (xoshiro256++ of Blackman and Vigna). All real-time safe. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct random {
    uint64_t state[4];
};

/* Streams of one seed are independent of each other. */
void random_seed(struct random *random, uint64_t seed, uint64_t stream);
uint64_t random_bits(struct random *random);
double random_uniform(struct random *random, double low, double high);

/* Standard normal numbers. */
double random_normal(struct random *random);
void random_normals(struct random *random, double *values, size_t count);
