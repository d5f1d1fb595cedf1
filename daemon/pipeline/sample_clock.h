/*
 * When each frame was sampled, by clock_now(). Frames can arrive late but never early, so the
 * earliest arrivals of each second date them all. Everything here is real-time safe.
 */
#pragma once

#include <stdint.h>

struct frame_arrival {
    uint64_t frame;
    int64_t time;
};

struct sample_clock {
    int64_t origin;       /* when frame 0 was sampled */
    double measured_rate; /* Hz; NaN at first */

    double rate;
    bool started;
    int64_t target;                             /* where the origin is heading */
    struct frame_arrival first, last, earliest; /* of this second; a time of 0 for none */
    struct frame_arrival marks[2]; /* earliest arrivals of long ago, to measure the rate */
};

/* Until something arrives, `frame` is dated `time`. */
void sample_clock_start(struct sample_clock *clock, double rate, uint64_t frame, int64_t time);

void sample_clock_arrive(struct sample_clock *clock, uint64_t frame, int64_t time);

/* For a gap, or frames that come faster than real time: they say nothing of the source's clock. */
void sample_clock_break(struct sample_clock *clock);

/* Eases the origin back, by so little for each frame that later frames keep later dates. */
void sample_clock_advance(struct sample_clock *clock, uint64_t frames);
