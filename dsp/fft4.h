/*
 * The Fourier transform of four neighbouring channels at once, under a Hann window. It is many
 * times faster than four calls of a scalar one, which lets the twin listen all the time. All but
 * create and destroy is real-time safe.
 */
#pragma once

#include "dsp/simd/isa.h"

enum {
    FFT4_CHANNELS = 4,
    FFT4_SHORTEST = 32, /* frames: one butterfly on the widest vectors */
};

static const double HANN_POWER = 0.375; /* the window's mean square */

struct complex4_array {
    float4 *real, *imaginary;
};

/* Four channels within interleaved frames. All four must be readable, whether chosen or not. */
struct four_channels {
    size_t width;          /* doubles from frame to frame */
    const double *offsets; /* which are taken off */
    unsigned chosen;       /* a bit for each; the others are read as zero */
};

struct fft4;

/* `length` frames: a power of two. It keeps `spectra` transforms. */
struct fft4 *fft4_create(size_t length, unsigned spectra);
void fft4_destroy(struct fft4 *fft);

/* Takes `count` frames as those from `first` in the segment. Both are even. */
void fft4_load(struct fft4 *fft, const struct four_channels *channels, const double *frames,
               size_t first, size_t count);

/*
 * Takes `count` frames, times `scale`, as those from `first` in a segment that is 2^`shift` times
 * shorter than the transform. Its spectrum is then in every 2^`shift`-th bin. Both are even.
 */
void fft4_load_floats(struct fft4 *fft, const float4 *frames, size_t first, size_t count,
                      unsigned shift, float scale);

/* Transforms the segment, which must then be loaded anew. */
void fft4_transform(struct fft4 *fft, unsigned spectrum);

/* The `length` / 2 bins below the Nyquist frequency. */
struct complex4_array fft4_bins(const struct fft4 *fft, unsigned spectrum);

/* Sets each of `powers` to `scale` times the channels' sum of |bin|^2. */
void fft4_powers(const struct fft4 *fft, unsigned spectrum, double scale, double *powers);
