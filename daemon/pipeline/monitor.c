#include "daemon/pipeline/monitor.h"

#include "daemon/pipeline/waveform_capture.h"
#include "dsp/spectrum.h"
#include "rt/thread.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    SPECTRUM_BINS = 1024,
    MAX_SEGMENT = 65536, /* frames, to bound the memory at high rates */
    HARMONICS = 5        /* that the spectrum reaches at least */
};

/* Seconds of signal. */
static const double waveform_period = 0.25, spectrum_period = 0.5, segment_length = 0.25,
                    averaging_time = 2;
static const double beyond_modes = 1.3; /* the spectrum reaches this multiple of the highest mode */
static const float max_sample = 1e12f;  /* Pa: the power of larger ones could overflow a float */

/* The compute thread owns a capture's data while it is FILLING, and the main thread otherwise. */
enum capture_state {
    IDLE,
    FILLING,
    READY,
};

struct monitor_capture {
    _Atomic enum capture_state state;
    uint64_t from; /* the frame before which nothing is taken */
};

struct monitor {
    double rate;
    unsigned microphones;

    struct monitor_capture waveform_capture;
    struct waveform waveform;
    double model[MAX_MICROPHONES][WAVEFORM_POINTS], p[MAX_MICROPHONES][WAVEFORM_POINTS];

    struct monitor_capture spectrum_capture;
    float *segment; /* interleaved */
    size_t length, filled;
    uint64_t next;    /* the frame that continues the segment */
    double frequency; /* Hz, the twin's; NaN if it gave none during the segment */
    struct spectrum *spectrum;
    double *average; /* Pa^2/Hz */
    double weight;   /* of the segments in it */
    uint64_t averaged_until;
};

struct monitor *monitor_create(double rate, unsigned microphones)
{
    struct monitor *monitor = calloc(1, sizeof *monitor);
    if (!monitor)
        return NULL;
    monitor->rate = monitor->waveform.rate = rate;
    monitor->microphones = monitor->waveform.microphones = microphones;
    monitor->length = (size_t)fmin(spectrum_length_for(segment_length, rate), MAX_SEGMENT);
    monitor->segment = calloc(monitor->length * microphones, sizeof *monitor->segment);
    monitor->spectrum = spectrum_create(monitor->length, rate);
    monitor->average = calloc(monitor->length / 2 + 1, sizeof *monitor->average);
    if (!monitor->segment || !monitor->spectrum || !monitor->average) {
        monitor_destroy(monitor);
        return NULL;
    }
    memory_lock(&monitor->waveform, sizeof monitor->waveform);
    memory_lock(monitor->segment, monitor->length * microphones * sizeof *monitor->segment);
    return monitor;
}

void monitor_destroy(struct monitor *monitor)
{
    if (!monitor)
        return;
    if (monitor->spectrum)
        spectrum_destroy(monitor->spectrum);
    free(monitor->segment);
    free(monitor->average);
    free(monitor);
}

static bool is_filling(struct monitor_capture *capture, uint64_t frame)
{
    return capture->state == FILLING && frame >= capture->from;
}

static bool fill_segment(struct monitor *monitor, uint64_t first, const double *frames,
                         uint64_t count)
{
    if (first != monitor->next || !monitor->filled) {
        monitor->filled = 0;
        monitor->frequency = NAN;
    }
    if (count > monitor->length - monitor->filled)
        count = monitor->length - monitor->filled;
    float *to = monitor->segment + monitor->filled * monitor->microphones;
    for (size_t i = 0; i < count * monitor->microphones; i++)
        to[i] = (float)frames[i];
    monitor->filled += count;
    monitor->next = first + count;
    return monitor->filled == monitor->length;
}

void monitor_take_frames(struct monitor *monitor, uint64_t first, const double *frames,
                         uint64_t count)
{
    if (is_filling(&monitor->waveform_capture, first) &&
        waveform_take_frames(&monitor->waveform, first, frames, count))
        monitor->waveform_capture.state = READY;
    if (frames && is_filling(&monitor->spectrum_capture, first) &&
        fill_segment(monitor, first, frames, count))
        monitor->spectrum_capture.state = READY;
}

void monitor_take_pressure(struct monitor *monitor, const struct pressure *pressure)
{
    if (is_filling(&monitor->waveform_capture, pressure->frame) &&
        waveform_take_pressure(&monitor->waveform, pressure))
        monitor->waveform_capture.state = READY;
    if (is_filling(&monitor->spectrum_capture, pressure->frame))
        monitor->frequency = pressure->frequency;
}

static void publish_waveform(struct monitor *monitor, struct publisher *publisher)
{
    const struct waveform *waveform = &monitor->waveform;
    struct waveform_message message = {.interval = (double)waveform->stride / monitor->rate,
                                       .start = waveform->start,
                                       .trigger = waveform->trigger,
                                       .microphones = monitor->microphones,
                                       .points = waveform->points,
                                       .stride = WAVEFORM_POINTS,
                                       .raw = (const double *)waveform->raw};
    if (waveform->count) {
        waveform_estimate(waveform, monitor->model, monitor->p);
        message.shift = waveform->pressures[0].shift;
        message.model = (const double *)monitor->model;
        message.p = (const double *)monitor->p;
    }
    message_waveform(publisher_begin(publisher, TOPIC_WAVEFORM, waveform_end(waveform)), &message);
    publisher_send(publisher);
}

static bool is_finite(const struct monitor *monitor, unsigned microphone)
{
    for (size_t i = 0; i < monitor->length; i++)
        if (!(fabsf(monitor->segment[i * monitor->microphones + microphone]) < max_sample))
            return false;
    return true;
}

/* False if no microphone gave finite samples. */
static bool average_segment(struct monitor *monitor)
{
    spectrum_clear(monitor->spectrum);
    for (unsigned i = 0; i < monitor->microphones; i++)
        if (is_finite(monitor, i))
            spectrum_add_floats(monitor->spectrum, monitor->segment + i, monitor->microphones);
    if (!spectrum_segments(monitor->spectrum))
        return false;
    double elapsed = (double)(monitor->next - monitor->averaged_until) / monitor->rate;
    monitor->weight =
        1 + (elapsed < averaging_time ? monitor->weight * exp(-elapsed / averaging_time) : 0);
    monitor->averaged_until = monitor->next;
    const double *density = spectrum_density(monitor->spectrum);
    for (size_t k = 0; k <= monitor->length / 2; k++)
        monitor->average[k] += (density[k] - monitor->average[k]) / monitor->weight;
    return true;
}

/* The mean over `width` bins about `centre`. The two at the ends are shared with the neighbours. */
static double merge_bins(const double *density, size_t centre, size_t width)
{
    if (width == 1 || centre == 0)
        return density[centre];
    double sum = (density[centre - width / 2] + density[centre + width / 2]) / 2;
    for (size_t k = centre - width / 2 + 1; k < centre + width / 2; k++)
        sum += density[k];
    return sum / (double)width;
}

static void publish_spectrum(struct monitor *monitor, struct publisher *publisher,
                             const struct rig_estimate *rig)
{
    if (!average_segment(monitor))
        return;
    double resolution = spectrum_resolution(monitor->spectrum);
    double top = fmin(monitor->rate / 2, HARMONICS * monitor->frequency);
    if (rig->count > 0)
        top =
            fmin(monitor->rate / 2, fmax(top, beyond_modes * rig->modes[rig->count - 1].frequency));
    size_t width = 1, count = 0;
    while ((double)(width * SPECTRUM_BINS) * resolution < top)
        width *= 2;
    double density[SPECTRUM_BINS];
    for (; count < SPECTRUM_BINS && count * width < monitor->length / 2; count++)
        density[count] = merge_bins(monitor->average, count * width, width);

    struct json *json = publisher_begin(publisher, TOPIC_SPECTRUM, monitor->next - 1);
    message_spectrum(json, (double)width * resolution, density, count);
    publisher_send(publisher);
}

void monitor_publish(struct monitor *monitor, struct publisher *publisher,
                     const struct rig_estimate *rig)
{
    struct monitor_capture *capture = &monitor->waveform_capture;
    bool wanted = publisher_wanted(publisher, TOPIC_WAVEFORM);
    enum capture_state state = capture->state;
    if (state == READY) {
        if (wanted)
            publish_waveform(monitor, publisher);
        capture->from = monitor->waveform.first + (uint64_t)(waveform_period * monitor->rate);
        waveform_clear(&monitor->waveform);
    }
    if (state != FILLING)
        capture->state = wanted ? FILLING : IDLE;

    capture = &monitor->spectrum_capture;
    wanted = publisher_wanted(publisher, TOPIC_SPECTRUM);
    state = capture->state;
    if (state == READY) {
        if (wanted)
            publish_spectrum(monitor, publisher, rig);
        capture->from =
            monitor->next - monitor->length + (uint64_t)(spectrum_period * monitor->rate);
        monitor->filled = 0;
    }
    if (state != FILLING)
        capture->state = wanted ? FILLING : IDLE;
}
