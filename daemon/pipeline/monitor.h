/*
 * The `waveform` and `spectrum` topics: a few cycles of each microphone, and the power spectrum.
 *
 * The main thread asks for a waveform, the compute thread copies it as it goes by, and the
 * main thread does the arithmetic. While nobody subscribes nothing is asked for, and each
 * real-time call costs a few loads.
 */
#pragma once

#include "ipc/publisher.h"

struct monitor;

/* Makes every allocation. NULL without memory. Neither function is real-time safe. */
struct monitor *monitor_create(double rate, unsigned microphones);
void monitor_destroy(struct monitor *monitor);

/*
 * For the compute thread, and real-time safe. After each twin_feed(), pass the interleaved frames
 * that it took, in Pa, of which the first has the count `first`; and then, if it stepped, the
 * pressure. NULL stands for lost frames.
 */
void monitor_take_frames(struct monitor *monitor, uint64_t first, const double *frames,
                         uint64_t count);
void monitor_take_pressure(struct monitor *monitor, const struct pressure *pressure);

/* For the main thread, about 20 times a second: sends what is ready, and asks for more. */
void monitor_publish(struct monitor *monitor, struct publisher *publisher,
                     const struct rig_estimate *rig);
