#include "daemon/scope.h"

#include "daemon/excerpt.h"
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

struct scope {
    double rate;
    unsigned microphones;

    struct request waveform_request;
    struct excerpt excerpt;
    double model[MAX_MICROPHONES][EXCERPT_POINTS], p[MAX_MICROPHONES][EXCERPT_POINTS];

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

struct scope *scope_create(double rate, unsigned microphones)
{
    struct scope *scope = calloc(1, sizeof *scope);
    if (!scope)
        return NULL;
    scope->rate = scope->excerpt.rate = rate;
    scope->microphones = scope->excerpt.microphones = microphones;
    scope->length = (size_t)fmin(spectrum_length_for(SEGMENT, rate), LONGEST_SEGMENT);
    scope->segment = calloc(scope->length * microphones, sizeof *scope->segment);
    scope->spectrum = spectrum_create(scope->length, rate);
    scope->average = calloc(scope->length / 2 + 1, sizeof *scope->average);
    if (!scope->segment || !scope->spectrum || !scope->average) {
        scope_destroy(scope);
        return NULL;
    }
    memory_lock(&scope->excerpt, sizeof scope->excerpt);
    memory_lock(scope->segment, scope->length * microphones * sizeof *scope->segment);
    return scope;
}

void scope_destroy(struct scope *scope)
{
    if (!scope)
        return;
    if (scope->spectrum)
        spectrum_destroy(scope->spectrum);
    free(scope->segment);
    free(scope->average);
    free(scope);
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

static bool fill_segment(struct scope *scope, uint64_t first, const double *frames, uint64_t count)
{
    if (first != scope->next || !scope->filled) {
        scope->filled = 0;
        scope->frequency = NAN;
    }
    if (count > scope->length - scope->filled)
        count = scope->length - scope->filled;
    float *to = scope->segment + scope->filled * scope->microphones;
    for (size_t i = 0; i < count * scope->microphones; i++)
        to[i] = (float)frames[i];
    scope->filled += count;
    scope->next = first + count;
    return scope->filled == scope->length;
}

void scope_take_frames(struct scope *scope, uint64_t first, const double *frames, uint64_t count)
{
    if (is_asked(&scope->waveform_request, first) &&
        excerpt_take_frames(&scope->excerpt, first, frames, count))
        hand_over(&scope->waveform_request, READY);
    if (frames && is_asked(&scope->spectrum_request, first) &&
        fill_segment(scope, first, frames, count))
        hand_over(&scope->spectrum_request, READY);
}

void scope_take_pressure(struct scope *scope, const struct pressure *pressure)
{
    if (is_asked(&scope->waveform_request, pressure->frame) &&
        excerpt_take_pressure(&scope->excerpt, pressure))
        hand_over(&scope->waveform_request, READY);
    if (is_asked(&scope->spectrum_request, pressure->frame))
        scope->frequency = pressure->frequency;
}

static void add_traces(struct json *json, const char *key, const struct excerpt *excerpt,
                       double traces[][EXCERPT_POINTS])
{
    json_open(json, key, '[');
    for (unsigned i = 0; i < excerpt->microphones; i++)
        json_numbers(json, NULL, traces[i], excerpt->points);
    json_close(json, ']');
}

static void publish_waveform(struct scope *scope, struct publisher *publisher)
{
    struct excerpt *excerpt = &scope->excerpt;
    bool estimated = excerpt->count > 0;
    if (estimated)
        excerpt_estimate(excerpt, scope->model, scope->p);
    struct json *json = publisher_begin(publisher, TOPIC_WAVEFORM, excerpt_end(excerpt));
    json_number(json, "interval", (double)excerpt->stride / scope->rate);
    json_number(json, "start", excerpt->start);
    json_number(json, "trigger", estimated ? excerpt->trigger + 1.0 : NAN);
    add_traces(json, "raw", excerpt, excerpt->raw);
    if (estimated) {
        json_numbers(json, "shift", excerpt->pressures[0].shift, scope->microphones);
        add_traces(json, "model", excerpt, scope->model);
        add_traces(json, "p", excerpt, scope->p);
    } else {
        json_text(json, "shift", NULL);
        json_text(json, "model", NULL);
        json_text(json, "p", NULL);
    }
    publisher_send(publisher);
}

static bool is_finite(const struct scope *scope, unsigned microphone)
{
    for (size_t i = 0; i < scope->length; i++)
        if (!(fabsf(scope->segment[i * scope->microphones + microphone]) < 1e12f))
            return false;
    return true;
}

/* False if no microphone gave finite samples. */
static bool average_segment(struct scope *scope)
{
    spectrum_clear(scope->spectrum);
    for (unsigned i = 0; i < scope->microphones; i++)
        if (is_finite(scope, i))
            spectrum_add_floats(scope->spectrum, scope->segment + i, scope->microphones);
    if (!spectrum_segments(scope->spectrum))
        return false;
    double elapsed = (double)(scope->next - scope->averaged_until) / scope->rate;
    scope->weight = 1 + (elapsed < MEMORY ? scope->weight * exp(-elapsed / MEMORY) : 0);
    scope->averaged_until = scope->next;
    const double *density = spectrum_density(scope->spectrum);
    for (size_t k = 0; k <= scope->length / 2; k++)
        scope->average[k] += (density[k] - scope->average[k]) / scope->weight;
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

static void publish_spectrum(struct scope *scope, struct publisher *publisher)
{
    if (!average_segment(scope))
        return;
    double resolution = spectrum_resolution(scope->spectrum);
    double top = fmin(scope->rate / 2, HARMONICS * scope->frequency);
    size_t width = 1, count = 0;
    while ((double)(width * SPECTRUM_BINS) * resolution < top)
        width *= 2;
    double density[SPECTRUM_BINS];
    for (; count < SPECTRUM_BINS && count * width < scope->length / 2; count++)
        density[count] = merge_bins(scope->average, count * width, width);

    struct json *json = publisher_begin(publisher, TOPIC_SPECTRUM, scope->next - 1);
    json_number(json, "resolution", (double)width * resolution);
    json_numbers(json, "density", density, count);
    publisher_send(publisher);
}

void scope_publish(struct scope *scope, struct publisher *publisher)
{
    struct request *request = &scope->waveform_request;
    bool wanted = publisher_wanted(publisher, TOPIC_WAVEFORM);
    enum stage stage = stage_of(request);
    if (stage == READY) {
        if (wanted)
            publish_waveform(scope, publisher);
        request->from = scope->excerpt.first + (uint64_t)(WAVEFORM_EVERY * scope->rate);
        excerpt_clear(&scope->excerpt);
    }
    if (stage != ASKED)
        hand_over(request, wanted ? ASKED : IDLE);

    request = &scope->spectrum_request;
    wanted = publisher_wanted(publisher, TOPIC_SPECTRUM);
    stage = stage_of(request);
    if (stage == READY) {
        if (wanted)
            publish_spectrum(scope, publisher);
        request->from = scope->next - scope->length + (uint64_t)(SPECTRUM_EVERY * scope->rate);
        scope->filled = 0;
    }
    if (stage != ASKED)
        hand_over(request, wanted ? ASKED : IDLE);
}
