/*
 * The Fourier transform of four real signals at once, one in each lane of a vector. It is several
 * times faster than four calls of a scalar one, which lets the twin listen all the time.
 */
#pragma once

#include <stddef.h>

typedef float float4 __attribute__((vector_size(4 * sizeof(float))));

struct complex4 {
    float4 real, imaginary;
};

struct fft4;

/* `length` samples: a power of two, at least 16. Neither is real-time safe. */
struct fft4 *fft4_create(size_t length);
void fft4_destroy(struct fft4 *fft);

/* Where the caller puts the `length` samples before each transform, which overwrites them. */
float4 *fft4_input(struct fft4 *fft);

/* Writes the `length` / 2 bins below the Nyquist frequency. Real-time safe. */
void fft4_transform(struct fft4 *fft, struct complex4 *bins);
