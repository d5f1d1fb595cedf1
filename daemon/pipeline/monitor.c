#include "daemon/pipeline/monitor.h"

#include "daemon/pipeline/waveform.h"
#include "dsp/spectrum.h"
#include "ipc/publisher.h"
#include "rt/thread.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    SPECTRUM_BINS = 1024,
    LONGEST_SEGMENT = 65536,
    HARMONICS = 5 /* that the spectrum reaches at least */
};

/* Seconds of signal. */
static const double WAVEFORM_EVERY = 0.25, SPECTRUM_EVERY = 0.5, SEGMENT = 0.25, MEMORY = 2;

/* The compute thread owns what a request is for while it is ASKED, and the publisher otherwise. */
enum stage {
    IDLE,
    ASKED,
    READY,
};

struct request {
    _Atomic enum stage stage;
    uint64_t from; /* the frame before which nothing is taken */
};

struct monitor {
    double rate;
    unsigned microphones;

    struct request waveform_request;
    struct waveform waveform;
    double model[MAX_MICROPHONES][WAVEFORM_POINTS], p[MAX_MICROPHONES][WAVEFORM_POINTS];

    struct request spectrum_request;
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
    monitor->length = (size_t)fmin(spectrum_length_for(SEGMENT, rate), LONGEST_SEGMENT);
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

static enum stage stage_of(struct request *request)
{
    return atomic_load_explicit(&request->stage, memory_order_acquire);
}

static void hand_over(struct request *request, enum stage stage)
{
    atomic_store_explicit(&request->stage, stage, memory_order_release);
}

static bool is_asked(struct request *request, uint64_t frame)
{
    return stage_of(request) == ASKED && frame >= request->from;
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
    if (is_asked(&monitor->waveform_request, first) &&
        waveform_take_frames(&monitor->waveform, first, frames, count))
        hand_over(&monitor->waveform_request, READY);
    if (frames && is_asked(&monitor->spectrum_request, first) &&
        fill_segment(monitor, first, frames, count))
        hand_over(&monitor->spectrum_request, READY);
}

void monitor_take_pressure(struct monitor *monitor, const struct pressure *pressure)
{
    if (is_asked(&monitor->waveform_request, pressure->frame) &&
        waveform_take_pressure(&monitor->waveform, pressure))
        hand_over(&monitor->waveform_request, READY);
    if (is_asked(&monitor->spectrum_request, pressure->frame))
        monitor->frequency = pressure->frequency;
}

static void add_traces(struct json *json, const char *key, const struct waveform *waveform,
                       double traces[][WAVEFORM_POINTS])
{
    json_open(json, key, '[');
    for (unsigned i = 0; i < waveform->microphones; i++)
        json_numbers(json, NULL, traces[i], waveform->points);
    json_close(json, ']');
}

static void publish_waveform(struct monitor *monitor, struct publisher *publisher)
{
    struct waveform *waveform = &monitor->waveform;
    bool estimated = waveform->count > 0;
    if (estimated)
        waveform_estimate(waveform, monitor->model, monitor->p);
    struct json *json = publisher_begin(publisher, TOPIC_WAVEFORM, waveform_end(waveform));
    json_number(json, "interval", (double)waveform->stride / monitor->rate);
    json_number(json, "start", waveform->start);
    json_number(json, "trigger", estimated ? waveform->trigger + 1.0 : NAN);
    add_traces(json, "raw", waveform, waveform->raw);
    if (estimated) {
        json_numbers(json, "shift", waveform->pressures[0].shift, monitor->microphones);
        add_traces(json, "model", waveform, monitor->model);
        add_traces(json, "p", waveform, monitor->p);
    } else {
        json_text(json, "shift", NULL);
        json_text(json, "model", NULL);
        json_text(json, "p", NULL);
    }
    publisher_send(publisher);
}

static bool is_finite(const struct monitor *monitor, unsigned microphone)
{
    for (size_t i = 0; i < monitor->length; i++)
        if (!(fabsf(monitor->segment[i * monitor->microphones + microphone]) < 1e12f))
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
    monitor->weight = 1 + (elapsed < MEMORY ? monitor->weight * exp(-elapsed / MEMORY) : 0);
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

static void publish_spectrum(struct monitor *monitor, struct publisher *publisher)
{
    if (!average_segment(monitor))
        return;
    double resolution = spectrum_resolution(monitor->spectrum);
    double top = fmin(monitor->rate / 2, HARMONICS * monitor->frequency);
    size_t width = 1, count = 0;
    while ((double)(width * SPECTRUM_BINS) * resolution < top)
        width *= 2;
    double density[SPECTRUM_BINS];
    for (; count < SPECTRUM_BINS && count * width < monitor->length / 2; count++)
        density[count] = merge_bins(monitor->average, count * width, width);

    struct json *json = publisher_begin(publisher, TOPIC_SPECTRUM, monitor->next - 1);
    json_number(json, "resolution", (double)width * resolution);
    json_numbers(json, "density", density, count);
    publisher_send(publisher);
}

void monitor_publish(struct monitor *monitor, struct publisher *publisher)
{
    struct request *request = &monitor->waveform_request;
    bool wanted = publisher_wanted(publisher, TOPIC_WAVEFORM);
    enum stage stage = stage_of(request);
    if (stage == READY) {
        if (wanted)
            publish_waveform(monitor, publisher);
        request->from = monitor->waveform.first + (uint64_t)(WAVEFORM_EVERY * monitor->rate);
        waveform_clear(&monitor->waveform);
    }
    if (stage != ASKED)
        hand_over(request, wanted ? ASKED : IDLE);

    request = &monitor->spectrum_request;
    wanted = publisher_wanted(publisher, TOPIC_SPECTRUM);
    stage = stage_of(request);
    if (stage == READY) {
        if (wanted)
            publish_spectrum(monitor, publisher);
        request->from =
            monitor->next - monitor->length + (uint64_t)(SPECTRUM_EVERY * monitor->rate);
        monitor->filled = 0;
    }
    if (stage != ASKED)
        hand_over(request, wanted ? ASKED : IDLE);
}
