#include "filter/neighbours.h"

#include "dsp/arithmetic.h"

#include <math.h>

/* A tone nearer than this fraction of the frequency may be the other half of a split mode. */
static const double NEAREST = 0.025;

/* A leak of this many times the mode's power is what the filter would follow. */
static const double OVERWHELMING = 4;

/* The power of a tone that gets into the fit, as the envelope of the block's response has it. */
static double leak_of(const struct tone *tone, const struct tone *mode, double interval)
{
    double distance = fabs(tone->frequency - mode->frequency);
    if (!tone->certain || distance < greater(NEAREST * mode->frequency, mode->width / 2))
        return 0;
    return tone->power / (1 + square(M_PI * distance * interval));
}

static bool is_same(const struct neighbour *known, const struct neighbour *found, double turn)
{
    if (known->multiple != 0 || found->multiple != 0)
        return known->multiple == found->multiple;
    return fabs(known->turn - found->turn) < 0.1 * fabs(known->turn - turn);
}

bool neighbours_choose(struct neighbours *neighbours, const struct tone *tones, unsigned count,
                       const struct tone *mode, unsigned length, double rate)
{
    double interval = length / rate, turn = 2 * M_PI * mode->frequency / rate;
    double noise = mode->background / interval;
    unsigned chosen = 0;
    bool was_overwhelming = neighbours->count > 0 && neighbours->overwhelming, fresh = false;
    neighbours->overwhelming = false;
    for (const struct tone *tone = tones; tone < tones + count && chosen < MAX_NEIGHBOURS; tone++) {
        double multiple = round(tone->frequency / mode->frequency);
        bool harmonic =
            fabs(tone->frequency - multiple * mode->frequency) < 0.005 * tone->frequency;
        struct neighbour found = {.turn = 2 * M_PI * tone->frequency / rate,
                                  .multiple = harmonic ? (long)multiple : 0};
        struct neighbour *slot = &neighbours->each[chosen];
        bool known = chosen < neighbours->count && is_same(slot, &found, turn);
        double leak = leak_of(tone, mode, interval);
        if (leak < (known ? 0.15 : 0.5) * noise)
            continue;
        neighbours->overwhelming |= leak > OVERWHELMING * mode->power;
        fresh |= leak > OVERWHELMING * mode->power && !known;
        if (known) {
            slot->turn = found.turn;
        } else {
            *slot = found;
            neighbours->usable = 0;
        }
        chosen++;
    }
    neighbours->count = chosen;
    neighbours->turn = 0;
    return fresh && !was_overwhelming;
}

static void tune(struct neighbours *neighbours, double turn)
{
    neighbours->turn = turn;
    neighbours->correction = 1;
    neighbours->settling_frames = 0;
    for (struct neighbour *one = neighbours->each; one < neighbours->each + neighbours->count;
         one++) {
        double centre = one->multiple > 0 ? (double)one->multiple * turn : one->turn;
        /* Wide enough for a broad neighbour, and too narrow to delay the mode. */
        double half_width =
            clamp(fabs(centre - turn) / 4, NEAREST / 8 * turn, centre > 0 ? centre / 3 : turn / 6);
        notch_tune(&one->notch, centre, half_width);
        neighbours->correction /= notch_response(&one->notch, turn);
        neighbours->settling_frames = greater(neighbours->settling_frames, 5 / half_width);
    }
}

bool neighbours_remove(struct neighbours *neighbours, double *frames, unsigned length,
                       unsigned channels, uint32_t usable, double turn)
{
    if (turn != neighbours->turn)
        tune(neighbours, turn);
    if (usable & ~neighbours->usable)
        neighbours->unsettled = neighbours->settling_frames;
    neighbours->usable = usable;
    for (struct neighbour *one = neighbours->each; one < neighbours->each + neighbours->count;
         one++) {
        notch_filter(&one->notch, frames, length, channels);
        for (unsigned channel = 0; channel < channels; channel++)
            if (!(usable >> channel & 1))
                notch_clear(&one->notch, channel);
    }
    bool settled = neighbours->unsettled <= 0;
    neighbours->unsettled = greater(neighbours->unsettled - length, 0);
    /* A mode that has moved into a notch is better heard with its neighbour. */
    return settled && power_of(neighbours->correction) < 10;
}
