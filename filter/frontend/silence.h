/*
 * Tells a microphone that has died from a rig that has gone quiet, by that microphone's own past. A
 * rig rings down, whereas an amplifier or a cable fails at once. Real-time safe.
 */
#pragma once

enum {
    PAST_STEPS = 3
};

/* Start from {}. Powers are mean squares, in Pa^2. */
struct silence_detector {
    double threshold; /* of a window's power, below which it is dead; 0 while it is alive */
    double hiss;      /* the least power that the fit has lately left; 0 until known */
    double level;     /* the power of late */
    bool refitted;    /* the fit has moved since `hiss` was learnt */

    double swings[PAST_STEPS]; /* peak to peak in the last steps, the newest first, Pa */
    double fallen_from;        /* the swing before a sudden fall that has lasted so far, or 0 */
    unsigned fallen_windows;
    bool interrupted; /* frames were lost in this window, so a ring-down may have gone unheard */
};

/* Takes the peak-to-peak swing of a step of `seconds`, a few milliseconds. */
void silence_take_step(struct silence_detector *detector, double swing, double seconds);

/* Takes a window's power about the offset, and says whether the microphone is silent in it. */
bool silence_take_window(struct silence_detector *detector, double level);

/* Learns from a window of `seconds` in which the microphone was healthy. */
void silence_learn(struct silence_detector *detector, double level, double residual,
                   double seconds);

/* For a microphone that has failed in another way: it is back only when its hiss is. */
void silence_expect_hiss(struct silence_detector *detector);

/* Whether a power is far below the microphone's own hiss, however slowly it got there. */
bool silence_is_deep(const struct silence_detector *detector, double level);
