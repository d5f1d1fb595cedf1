/*
 * A rolling hash proposes a period, and the frames' own hashes confirm it. Synthetic tones and
 * silence repeat exactly too. They differ from a loop in being linearly predictable, where a loop
 * has its noise and its seam.
 */
#include "daemon/screen/repetition.h"

#include "daemon/screen/cholesky.h"

#include <string.h>

enum {
    ANCHOR_SPACING = 32, /* frames */
    MIN_PERIOD = 64,     /* frames: what repeats sooner is a stuck input, which the twin finds */
    CONFIRMATION = 96,   /* frames that must match */
    ORDER = 9,           /* of the predictor: four tones and an offset */
    MIN_ROWS = 32,       /* to fit it to */
};

static const double MIN_NOISE = 1e-6; /* of the power: 60 dB down */
static const double RIDGE = 1e-11;    /* of the power: well above rounding, and below MIN_NOISE */

/* The step of the converter: the lowest bit that any sample has set. */
static double quantum_of(const double *samples)
{
    uint64_t bits = 0;
    for (unsigned n = 0; n < REPETITION_RECENT; n++)
        bits |= (uint64_t)(int64_t)(fmin(fabs(samples[n]), 0x1p31) * 0x1p31);
    return (double)(bits & -bits) * 0x1p-31;
}

static bool is_noisy(const double *samples)
{
    double low = INFINITY, high = -INFINITY;
    for (unsigned n = 0; n < REPETITION_RECENT; n++) {
        low = fmin(low, samples[n]);
        high = fmax(high, samples[n]);
    }

    /* The rows leave out the extremes, where a tone may be clipped. */
    double gram[ORDER + 1][ORDER + 1] = {0}, middle = (low + high) / 2;
    unsigned rows = 0, inside = 0;
    for (unsigned n = 0; n < REPETITION_RECENT; n++) {
        inside = samples[n] > low && samples[n] < high ? inside + 1 : 0;
        if (inside <= ORDER)
            continue;
        rows++;
        const double *row = samples + n - ORDER;
        for (unsigned i = 0; i <= ORDER; i++)
            for (unsigned j = 0; j <= i; j++)
                gram[i][j] += (row[i] - middle) * (row[j] - middle);
    }
    double power = gram[ORDER][ORDER];
    if (rows < MIN_ROWS || !(power > 0))
        return false;
    for (unsigned i = 0; i <= ORDER; i++)
        gram[i][i] += RIDGE * power;

    /* The last pivot is the residual of the least-squares prediction. */
    cholesky_factor(gram[0], ORDER + 1, ORDER + 1, RIDGE * power);
    double quantum = quantum_of(samples);
    return gram[ORDER][ORDER] * gram[ORDER][ORDER] > MIN_NOISE * power + rows * quantum * quantum;
}

static bool any_is_noisy(const struct repetition_detector *detector, unsigned microphones)
{
    for (unsigned i = 0; i < microphones; i++) {
        double samples[REPETITION_RECENT];
        for (unsigned n = 0; n < REPETITION_RECENT; n++)
            samples[n] = detector->recent[(detector->oldest + n) % REPETITION_RECENT][i];
        if (is_noisy(samples))
            return true;
    }
    return false;
}

static uint64_t hash_frame(const double *frame, unsigned microphones)
{
    uint64_t hash = 1;
    for (unsigned i = 0; i < microphones; i++) {
        uint64_t bits;
        memcpy(&bits, &frame[i], sizeof bits);
        hash = (hash ^ bits ^ bits >> 32) * UINT64_C(0x9e3779b97f4a7c15); /* 2^64 / golden ratio */
        hash ^= hash >> 29;
    }
    return hash;
}

bool repetition_take_frame(struct repetition_detector *detector, const double *frame,
                           unsigned microphones)
{
    uint64_t hash = hash_frame(frame, microphones);
    uint32_t now = ++detector->frame;
    memcpy(detector->recent[detector->oldest], frame, microphones * sizeof *frame);
    detector->oldest = (detector->oldest + 1) % REPETITION_RECENT;

    if (detector->period &&
        detector->hashes[(now - detector->period) % REPETITION_MAX_PERIOD] != (uint32_t)hash)
        detector->period = detector->run = detector->looping = 0;
    if (detector->period && detector->run < CONFIRMATION && ++detector->run == CONFIRMATION)
        detector->looping = detector->period >= MIN_PERIOD && any_is_noisy(detector, microphones);
    detector->hashes[now % REPETITION_MAX_PERIOD] = (uint32_t)hash;

    detector->rolling = (detector->rolling << 2) + hash;
    uint32_t key = (uint32_t)(detector->rolling >> 32), index = key % REPETITION_ANCHORS;
    uint32_t age = now - detector->anchors[index].frame;
    if (!detector->period && detector->anchors[index].hash == key && age <= REPETITION_MAX_PERIOD)
        detector->period = age;
    if (now % ANCHOR_SPACING == 0) {
        detector->anchors[index].hash = key;
        detector->anchors[index].frame = now;
    }
    return detector->looping;
}
