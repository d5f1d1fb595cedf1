/*
 * The Fourier transform of four neighbouring channels at once, under a Hann window. It is many
 * times faster than four calls of a scalar one, which lets the twin listen all the time. All but
 * create and destroy is real-time safe.
 */
#pragma once

#include "dsp/simd/isa.h"

enum {
    FFT4_CHANNELS = 4,
    FFT4_ALIGNMENT = 8, /* frames: in the widest vectors of even and of odd ones */
    FFT4_SHORTEST = 32, /* frames: one butterfly on the widest vectors */
};

static const double HANN_POWER = 0.375; /* the window's mean square */

struct complex4_array {
    float4 *real, *imaginary;
};

/* Four channels within interleaved frames. All four must be readable, whether chosen or not. */
struct four_channels {
    size_t width;                  /* doubles from frame to frame */
    unsigned chosen;               /* a bit for each; the others are read as zero */
    double offsets[FFT4_CHANNELS]; /* which are taken off the next frame */
    double slopes[FFT4_CHANNELS];  /* their change from frame to frame */
};

/* Frames in a ring. */
struct fft4_segment {
    const float4 *ring;
    size_t capacity, first; /* frames: a power of two, and a multiple of FFT4_ALIGNMENT */
    unsigned
        shift;   /* it is 2^shift times shorter than the transform, whose bins are so much closer */
    float scale; /* by which it is multiplied */
};

struct fft4;

/* `length` frames: a power of two. It keeps `spectra` transforms. */
struct fft4 *fft4_create(size_t length, unsigned spectra);
void fft4_destroy(struct fft4 *fft);

/* Makes floats of `count` frames, and moves the offsets on. */
void fft4_convert(const struct fft4 *fft, struct four_channels *channels, const double *frames,
                  size_t count, float4 *to);

void fft4_transform(struct fft4 *fft, const struct fft4_segment *segment, unsigned spectrum);

/* The `length` / 2 bins below the Nyquist frequency. */
struct complex4_array fft4_bins(const struct fft4 *fft, unsigned spectrum);

/* Sets each of `powers` to `scale` times the channels' sum of |bin|^2. */
void fft4_powers(const struct fft4 *fft, unsigned spectrum, double scale, double *powers);
