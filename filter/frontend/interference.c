#include "filter/frontend/interference.h"

#include "dsp/arithmetic.h"

#include <math.h>

/* A tone nearer than this fraction of the frequency may be the other half of a split mode. */
static const double NEAREST = 0.025;

/* A leak of this many times the mode's power is what the filter would follow. */
static const double DOMINANT_LEAK = 4;

/* Leaks against the noise in a block. They differ, so that a notch does not come and go. */
static const double LEAK_TO_NOTCH = 0.5, LEAK_TO_KEEP = 0.15;

/* The most that the notches may attenuate the mode, as a ratio of power. */
static const double MAX_ATTENUATION = 10;

/* The power of a tone that gets into the fit, as the envelope of the block's response has it. */
static double leak_of(const struct tone *tone, const struct tone *mode, double interval)
{
    double distance = fabs(tone->frequency - mode->frequency);
    if (!tone->certain || distance < greater(NEAREST * mode->frequency, mode->width / 2))
        return 0;
    return tone->power / (1 + square(M_PI * distance * interval));
}

static bool is_same(const struct interferer *known, const struct interferer *found,
                    double phase_step)
{
    if (known->multiple != 0 || found->multiple != 0)
        return known->multiple == found->multiple;
    return fabs(known->phase_step - found->phase_step) < 0.1 * fabs(known->phase_step - phase_step);
}

bool interference_choose(struct interference *interference, const struct tone *tones,
                         unsigned count, const struct tone *mode, unsigned length, double rate)
{
    double interval = length / rate, phase_step = 2 * M_PI * mode->frequency / rate;
    double noise = mode->background / interval;
    unsigned chosen = 0;
    bool was_dominant = interference->count > 0 && interference->dominant, fresh = false;
    interference->dominant = false;
    for (const struct tone *tone = tones; tone < tones + count && chosen < MAX_INTERFERERS;
         tone++) {
        double multiple = round(tone->frequency / mode->frequency);
        bool harmonic =
            fabs(tone->frequency - multiple * mode->frequency) < 0.005 * tone->frequency;
        struct interferer found = {.phase_step = 2 * M_PI * tone->frequency / rate,
                                   .multiple = harmonic ? (long)multiple : 0};
        struct interferer *slot = &interference->each[chosen];
        bool known = chosen < interference->count && is_same(slot, &found, phase_step);
        double leak = leak_of(tone, mode, interval);
        if (leak < (known ? LEAK_TO_KEEP : LEAK_TO_NOTCH) * noise)
            continue;
        interference->dominant |= leak > DOMINANT_LEAK * mode->power;
        fresh |= leak > DOMINANT_LEAK * mode->power && !known;
        if (known) {
            slot->phase_step = found.phase_step;
        } else {
            *slot = found;
            interference->usable = 0;
        }
        chosen++;
    }
    interference->count = chosen;
    interference->phase_step = 0;
    return fresh && !was_dominant;
}

static void tune(struct interference *interference, double phase_step)
{
    interference->phase_step = phase_step;
    interference->correction = 1;
    interference->settling_frames = 0;
    for (struct interferer *one = interference->each;
         one < interference->each + interference->count; one++) {
        double centre = one->multiple > 0 ? (double)one->multiple * phase_step : one->phase_step;
        /* Wide enough for a broad neighbour, and too narrow to delay the mode. */
        double half_width = clamp(fabs(centre - phase_step) / 4, NEAREST / 8 * phase_step,
                                  centre > 0 ? centre / 3 : phase_step / 6);
        notch_tune(&one->notch, centre, half_width);
        interference->correction /= notch_response(&one->notch, phase_step);
        interference->settling_frames = greater(interference->settling_frames, 5 / half_width);
    }
}

bool interference_remove(struct interference *interference, double *frames, unsigned length,
                         unsigned channels, uint32_t usable, double phase_step)
{
    if (phase_step != interference->phase_step)
        tune(interference, phase_step);
    if (usable & ~interference->usable)
        interference->transient_frames = interference->settling_frames;
    interference->usable = usable;
    for (struct interferer *one = interference->each;
         one < interference->each + interference->count; one++) {
        notch_filter(&one->notch, frames, length, channels);
        for (unsigned channel = 0; channel < channels; channel++)
            if (!(usable >> channel & 1))
                notch_clear(&one->notch, channel);
    }
    bool settled = interference->transient_frames <= 0;
    interference->transient_frames = greater(interference->transient_frames - length, 0);
    /* A mode that has moved into a notch is fitted without the notches. */
    return settled && power_of(interference->correction) < MAX_ATTENUATION;
}

void interference_clear(struct interference *interference)
{
    interference->count = 0;
}

void interference_interrupt(struct interference *interference)
{
    interference->usable = 0;
}
