/*
 * Welch's estimate of the last seconds: the spectrum of each spatial channel, and the microphones'
 * cross-spectra in cells of a few bins. At first the segments are a quarter or a half as long, so
 * that there is soon a result. Only spectra_write() and spectra_restart() are real-time safe.
 */
#pragma once

#include "filter/survey/channels.h"
#include "filter/survey/coupling.h"
#include "filter/survey/spectra_kernels.h"

/* The sums over some segments. Two take turns, so that the past is forgotten altogether. */
struct spectra_sums {
    float4 *powers;
    struct complex4 *cross;
    float *totals;
    double segments;
    struct power_sums {
        double first, second; /* of each segment's power, and of its square */
    } whole, floor;           /* the latter is of the spectrum's upper half */
    struct coupling_sums coupling;
};

/* Others read it. Powers are mean squares, in units of `unit`. */
struct spectra {
    const struct twin_config *config;
    size_t length;   /* of a full segment, frames */
    double memory;   /* s, between a half and all of which the average lasts */
    uint32_t usable; /* a bit for each microphone */
    struct spatial_channels channels;

    unsigned epoch;   /* counts the times that the average has begun afresh */
    unsigned shift;   /* the segments are length >> shift frames long */
    size_t cells;     /* which reach a little past the highest mode */
    double unit;      /* Pa^2 */
    double averages;  /* independent values in a bin */
    double duration;  /* s that the average spans; 0 if there is none */
    bool silent;      /* every sample is zero, and none was lost */
    bool rising;      /* some third of an octave is far above that average */
    float *newest[2]; /* as `totals`, of each of the last two segments */
    struct spectra_sums older, newer;
    struct foreign_lines foreign; /* as the survey last found them */

    double offsets[MAX_MICROPHONES];   /* that were taken off the last frame, Pa */
    float4 *ring;                      /* two segments of each group of microphones */
    bool *lost;                        /* likewise, for each frame */
    uint64_t written, start, next_end; /* counts of frames */
    bool restarted;
    float scale; /* of the samples, which keeps any unit within the range of floats */
    struct fft4 *fft;
    struct complex4 *corrections; /* for each bin and group; NULL without a calibration or delays */
    struct segment_bins segment;
    struct coupling *coupling;
};

/* The configuration outlives them. `length` is a power of two, at least 256. */
bool spectra_create(struct spectra *spectra, const struct twin_config *config, size_t length,
                    double memory);
void spectra_destroy(struct spectra *spectra);

/* Forgets all but the last `kept` frames, and listens to the microphones in `usable`. */
void spectra_restart(struct spectra *spectra, uint32_t usable, uint64_t kept);

/*
 * Takes interleaved frames in Pa, from which `offsets` are taken off, or NULL for lost ones. No
 * more than a segment's may be written between two updates, or the oldest are passed over.
 */
void spectra_write(struct spectra *spectra, const double *frames, const double *offsets,
                   size_t count);

/* Adds the segments that have become whole. Returns whether there were any. */
bool spectra_update(struct spectra *spectra);

/* Between bins, Hz. */
double spectra_resolution(const struct spectra *spectra);

/* Writes CELL_BINS * `cells` bins, as the mean over the channel's components. */
void spectra_channel(const struct spectra *spectra, struct spatial_channel channel, float *powers);

/* The microphones' mean power in the cells from `first` to before `end`: on average, and lately. */
double spectra_power(const struct spectra *spectra, size_t first, size_t end);
double spectra_recent_power(const struct spectra *spectra, size_t first, size_t end);

/* Adds `weight` times a cell's mean of p_m conj(p_n) to matrix[m][n]. */
void spectra_add_cross(const struct spectra *spectra, size_t cell, double weight,
                       double complex matrix[MAX_MICROPHONES][MAX_MICROPHONES]);
