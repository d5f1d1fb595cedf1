#include "filter/tracker/demodulator.h"

#include "dsp/arithmetic.h"

#include <stdlib.h>
#include <sys/param.h>

/*
 * The most that the notches may attenuate the mode, as a ratio of power. Beyond it they are left
 * out.
 */
static const double MAX_ATTENUATION = 100;

struct demodulator {
    struct block_fit fit;
    const struct twin_config *config;
    struct decimator *decimator;
    double *aligned, *filtered; /* a block each */
    struct interference interference;
    bool primed; /* the notches' memory holds the frames before the next block */
    uint64_t primed_from;
    double centre; /* Hz, of the peak for which the filters were last changed */

    double frequency;          /* Hz, for which the next three hold */
    double complex correction; /* undoes the notches */
    double complex
        advances[MAX_MICROPHONES];  /* undo the calibration, and what `lags` leave of input.delay */
    unsigned lags[MAX_MICROPHONES]; /* its whole frames: each microphone is read this far back */
    bool delayed, calibrated;
};

struct demodulator *demodulator_create(const struct twin_config *config)
{
    struct demodulator *demodulator = lanes_allocate(1, sizeof *demodulator);
    if (!demodulator)
        return NULL;
    size_t longest = longest_block(config);
    demodulator->config = config;
    demodulator->decimator = decimator_create(config->microphones, longest);
    demodulator->filtered =
        lanes_allocate(longest * config->microphones + DECIMATOR_SLACK, sizeof(double));
    demodulator->aligned =
        lanes_allocate(longest * config->microphones + DECIMATOR_SLACK, sizeof(double));
    for (unsigned m = 0; m < config->microphones; m++) {
        demodulator->delayed |= config->delays[m] != 0;
        demodulator->calibrated |=
            config->delays[m] != 0 || config->calibration.curves[m].count > 0;
        demodulator->lags[m] = (unsigned)lround(fmax(config->delays[m], 0) * config->rate);
    }
    demodulator_reset(demodulator);
    if (demodulator->decimator && demodulator->filtered && demodulator->aligned)
        return demodulator;
    demodulator_destroy(demodulator);
    return NULL;
}

void demodulator_destroy(struct demodulator *demodulator)
{
    if (!demodulator)
        return;
    decimator_destroy(demodulator->decimator);
    free(demodulator->aligned);
    free(demodulator->filtered);
    free(demodulator);
}

void demodulator_reset(struct demodulator *demodulator)
{
    demodulator->interference = (struct interference){.kernels = KERNELS_CHOOSE(notch_kernels)};
    demodulator_interrupt(demodulator);
}

void demodulator_interrupt(struct demodulator *demodulator)
{
    demodulator->primed = false;
    demodulator->frequency = 0;
}

struct exclusion demodulator_exclude(struct demodulator *demodulator, const struct sound_map *map,
                                     const struct passband *mode)
{
    const struct exclusion exclusion = interference_choose(&demodulator->interference, map, mode);
    if (exclusion.changed) {
        demodulator_interrupt(demodulator);
        demodulator->centre = mode->own->frequency;
    }
    return exclusion;
}

static double complex correction_at(const struct demodulator *demodulator, bool of_tones,
                                    double frequency)
{
    return interference_correction(&demodulator->interference, of_tones,
                                   2 * M_PI * frequency / demodulator->config->rate);
}

double demodulator_attenuation(const struct demodulator *demodulator, double frequency)
{
    if (demodulator->interference.count == 0)
        return 1;
    return sqrt(lesser(power_of(correction_at(demodulator, false, frequency)) /
                           power_of(correction_at(demodulator, false, demodulator->centre)),
                       MAX_ATTENUATION));
}

static void tune(struct demodulator *demodulator, double frequency)
{
    const struct twin_config *config = demodulator->config;
    demodulator->frequency = frequency;
    /* An equaliser's gain changes too fast to follow the block's frequency in steps. */
    double centre =
        demodulator->interference.neighbours.count > 0 ? demodulator->centre : frequency;
    demodulator->correction = correction_at(demodulator, true, centre);
    for (unsigned m = 0; m < config->microphones; m++)
        demodulator->advances[m] =
            demodulator->calibrated
                ? cexp(2 * M_PI * I * frequency * demodulator->lags[m] / config->rate) /
                      microphone_response(config, m, frequency)
                : 1;
}

/* A phase alone would leave the microphones' envelopes apart by their delays. */
static const double *aligned_frames(struct demodulator *demodulator,
                                    const struct frame_history *history, uint64_t first,
                                    size_t count)
{
    if (!demodulator->delayed)
        return frame_history_at(history, first);
    uint64_t start = MIN(frame_history_start(history), first);
    double *next = demodulator->aligned;
    for (uint64_t frame = first; frame < first + count; frame++)
        for (unsigned m = 0; m < history->width; m++)
            *next++ =
                frame_history_at(history, frame - MIN(demodulator->lags[m], frame - start))[m];
    return demodulator->aligned;
}

/* Runs the notches over the frames before `first`, so that a new one does not ring. */
static void prime(struct demodulator *demodulator, const struct frontend_view *view, uint64_t first)
{
    const struct frame_history *history = &view->history;
    uint64_t start = MIN(frame_history_start(history), first);
    interference_clear(&demodulator->interference);
    uint64_t left = MIN((uint64_t)demodulator->interference.settling_frames, first - start);
    for (demodulator->primed_from = first - left; left > 0;) {
        unsigned count = MIN(left, history->overhang);
        interference_remove(&demodulator->interference,
                            aligned_frames(demodulator, history, first - left, count),
                            view->block.shift, demodulator->filtered, count, history->width);
        left -= count;
    }
    demodulator->primed = true;
}

/* Returns whether the block is to be fitted from the filtered frames. */
static bool filter(struct demodulator *demodulator, const struct frontend_view *view,
                   uint64_t first, struct block *block)
{
    const struct frame_history *history = &view->history;
    struct interference *interference = &demodulator->interference;
    if (interference->idle_length > 0 && block->length >= interference->idle_length)
        return demodulator->primed = false;
    if (!demodulator->primed)
        prime(demodulator, view, first);
    interference_remove(interference, aligned_frames(demodulator, history, first, block->length),
                        block->shift, demodulator->filtered, block->length, history->width);

    /* A break in the samples makes the notches ring. */
    uint64_t settling = (uint64_t)interference->settling_frames;
    uint32_t settled = first - demodulator->primed_from >= settling
                           ? frame_history_usable(history, first - settling)
                           : 0;
    if (interference->essential)
        block->usable &= settled;
    return !(block->usable & ~settled) && power_of(demodulator->correction) < MAX_ATTENUATION;
}

static void correct(struct demodulator *demodulator, double complex correction)
{
    struct block_fit *fit = &demodulator->fit;
    for (unsigned m = 0; m < demodulator->config->microphones; m++) {
        double complex phasor =
            correction * demodulator->advances[m] * CMPLX(fit->real[m], fit->imaginary[m]);
        fit->real[m] = creal(phasor);
        fit->imaginary[m] = cimag(phasor);
    }
}

void demodulator_fit(struct demodulator *demodulator, const struct frontend_view *view,
                     double frequency, struct block *block)
{
    const struct frame_history *history = &view->history;
    const uint64_t first = block->last_frame + 1 - block->length;
    block->shift = view->block.shift;
    if (first < history->lost_until) {
        demodulator->primed = false;
        return;
    }
    block->frames = frame_history_at(history, first);
    block->usable = frame_history_usable(history, first);
    if (frequency != demodulator->frequency)
        tune(demodulator, frequency);

    bool filtered = demodulator->interference.count > 0 && filter(demodulator, view, first, block);
    const struct projector *projector = &demodulator->interference.neighbours.projector;
    if (!filtered && !demodulator->calibrated && projector->count == 0 &&
        block->frames == view->block.frames && block->length == view->block.length &&
        frequency == view->block_frequency) {
        block->fit = view->block.fit;
        return;
    }
    struct block_fit *fit = &demodulator->fit;
    for (unsigned m = 0; m < history->width; m++)
        fit->offset[m] = filtered ? 0 : block->shift[m];
    decimator_tune(demodulator->decimator, block->length,
                   2 * M_PI * frequency / demodulator->config->rate);
    decimator_fit_sinusoid(demodulator->decimator,
                           filtered ? demodulator->filtered
                                    : aligned_frames(demodulator, history, first, block->length),
                           fit);
    if (filtered || demodulator->calibrated)
        correct(demodulator, filtered ? demodulator->correction : 1);
    if (projector->count > 0) {
        block->usable &= projector->usable & ~block->usable ? 0 : projector->usable;
        projector_apply(projector, history->width, fit);
    }
    block->fit = fit;
}
