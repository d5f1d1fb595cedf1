#include "filter/frontend/silence.h"

#include "dsp/arithmetic.h"

#include <string.h>

constexpr double SUDDEN_RATE = 200; /* 1/s: no rig rings down so fast */
constexpr double SUDDEN_FALL = 20;  /* of the swing, which is sudden however long the steps are */

/* Ratios of power. */
constexpr double BELOW_HISS = 10; /* the hiss is the least that a live microphone gives */
constexpr double DEEP = 100;      /* for a fall that was not sudden */
constexpr double ONLY_HISS = 1.5; /* the fit takes some of it, and it scatters */
constexpr double LOUD_TONE = 100; /* which cannot leave only hiss without ringing down */
constexpr double FADED = 10;      /* the end of a fade is steep, but it is no sudden fall */

constexpr double LEVEL_TIME = 0.2; /* s */
constexpr double HISS_TIME = 2;    /* s, in which it follows a fall */
/* 1/s, or 1 dB a second: a burst of noise may end at once, so it must not pass for hiss. */
constexpr double HISS_RISE = 0.23;

void silence_take_step(struct silence_detector *detector, double swing, double seconds)
{
    double *swings = detector->swings;
    double before = greater(swings[1], swings[2]); /* the last step may hold the fall itself */
    if (2 * swing > detector->fallen_from)
        detector->fallen_from = detector->fallen_windows = 0;
    if (detector->fallen_from == 0 &&
        swing * lesser(exp(PAST_STEPS * seconds * SUDDEN_RATE), SUDDEN_FALL) < before &&
        square(before) * FADED > detector->level)
        detector->fallen_from = before;
    memmove(swings + 1, swings, (PAST_STEPS - 1) * sizeof *swings);
    swings[0] = swing;
}

bool silence_take_window(struct silence_detector *detector, double level)
{
    /* The first window holds the fall, and the second what is left. */
    if (detector->fallen_from > 0 && ++detector->fallen_windows == 2) {
        if (level * BELOW_HISS < detector->hiss)
            detector->threshold = sqrt(level * detector->hiss); /* halfway, in dB */
        else if (level < ONLY_HISS * detector->hiss && level * LOUD_TONE < detector->level &&
                 !detector->interrupted)
            detector->threshold = 2 * ONLY_HISS * detector->hiss;
        detector->fallen_from = detector->fallen_windows = 0;
    }
    detector->interrupted &= detector->fallen_from > 0;
    return level < detector->threshold;
}

void silence_learn(struct silence_detector *detector, double level, double residual, double seconds)
{
    detector->threshold = 0;
    if (detector->fallen_from > 0 || !(residual > 0))
        return;
    double hiss = detector->hiss;
    if (hiss == 0 || (detector->refitted && residual < hiss))
        detector->hiss = residual;
    else
        detector->hiss += seconds * lesser((residual - hiss) / HISS_TIME, HISS_RISE * hiss);
    detector->refitted = false;
    detector->level += lesser(seconds / LEVEL_TIME, 1) * (level - detector->level);
}

void silence_expect_hiss(struct silence_detector *detector)
{
    detector->threshold = greater(detector->threshold, detector->hiss / DEEP);
}

bool silence_is_deep(const struct silence_detector *detector, double level)
{
    return level * DEEP < detector->hiss;
}
