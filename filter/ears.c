#include "filter/ears.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"
#include "filter/neighbours.h"
#include "filter/sensors.h"
#include "filter/wiring.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct ears {
    struct block_fit fit, filtered_fit;
    const struct twin_config *config;
    struct events *events;
    struct geometry geometry;
    struct decimator *decimator;

    double *frames, *filtered;
    unsigned length, filled;
    bool lost;               /* some of this block */
    double frequency, turn;  /* Hz, radians a frame */
    double complex rotation; /* in a block */

    struct sensors sensors;
    struct neighbours neighbours;
    struct wiring wiring;
    uint32_t trusted;
    bool blind;
};

struct ears *ears_create(const struct twin_config *config, struct events *events)
{
    struct ears *ears = lanes_allocate(1, sizeof *ears);
    if (!ears)
        return NULL;
    ears->config = config;
    ears->events = events;
    geometry_init(&ears->geometry, config);
    size_t longest = profile_longest_block(config);
    ears->decimator = decimator_create(config->microphones, longest);
    ears->frames = lanes_allocate(longest * config->microphones + DECIMATOR_SLACK, sizeof(double));
    ears->filtered =
        lanes_allocate(longest * config->microphones + DECIMATOR_SLACK, sizeof(double));
    if (!ears->decimator || !ears->frames || !ears->filtered) {
        ears_destroy(ears);
        return NULL;
    }
    ears_reset(ears);
    return ears;
}

void ears_destroy(struct ears *ears)
{
    if (!ears)
        return;
    decimator_destroy(ears->decimator);
    free(ears->frames);
    free(ears->filtered);
    free(ears);
}

void ears_reset(struct ears *ears)
{
    sensors_init(&ears->sensors, ears->config);
    memset(&ears->wiring, 0, sizeof ears->wiring);
    memset(&ears->fit, 0, sizeof ears->fit);
    ears->trusted = geometry_all(&ears->geometry);
    ears->blind = ears->lost = false;
    ears->filled = 0;
}

void ears_tune(struct ears *ears, unsigned length, double frequency)
{
    ears->filled = 0;
    if (length == ears->length && frequency == ears->frequency)
        return;
    if (fabs(frequency - ears->frequency) > 0.02 * frequency)
        sensors_retune(&ears->sensors);
    ears->length = length;
    ears->frequency = frequency;
    ears->turn = 2 * M_PI * frequency / ears->config->rate;
    ears->rotation = cexp(I * ears->turn * length);
    decimator_tune(ears->decimator, length, ears->turn);
}

bool ears_exclude(struct ears *ears, const struct tone *tones, unsigned count,
                  const struct tone *mode)
{
    if (count == 0)
        ears->neighbours.count = 0;
    return count > 0 && neighbours_choose(&ears->neighbours, tones, count, mode, ears->length,
                                          ears->config->rate);
}

uint64_t ears_take(struct ears *ears, const double *frames, uint64_t count)
{
    size_t width = ears->config->microphones, room = ears->length - ears->filled;
    size_t taken = count < room ? count : room;
    if (frames)
        memcpy(ears->frames + ears->filled * width, frames, taken * width * sizeof *frames);
    else
        ears->lost = true;
    ears->filled += taken;
    return taken;
}

void ears_spoil(struct ears *ears)
{
    ears->lost = true;
}

static enum sensor_health health_of(const struct ears *ears, unsigned m)
{
    enum sensor_health own = ears->sensors.each[m].health;
    return own == SENSOR_OK && m == ears->wiring.fault.microphone ? ears->wiring.fault.health : own;
}

static void announce(struct ears *ears, uint32_t changed)
{
    ears->trusted = 0;
    for (unsigned m = 0; m < ears->config->microphones; m++) {
        enum sensor_health health = health_of(ears, m);
        ears->trusted |= (uint32_t)(health == SENSOR_OK) << m;
        if (changed >> m & 1)
            events_add(ears->events, EVENT_SENSOR, health, ears->wiring.fault.angle)->microphone =
                m;
    }
    ears->blind = !geometry_observes(&ears->geometry, ears->trusted);
}

/* The microphones are judged by their own samples, and the mode is fitted without its neighbours.
 */
static const struct block_fit *fit_of_mode(struct ears *ears, uint32_t usable)
{
    if (ears->neighbours.count == 0)
        return &ears->fit;
    unsigned width = ears->config->microphones;
    for (size_t first = 0; first < (size_t)ears->length * width; first += width)
        for (unsigned m = 0; m < width; m++)
            ears->filtered[first + m] = ears->frames[first + m] - ears->fit.offset[m];
    if (!neighbours_remove(&ears->neighbours, ears->filtered, ears->length, width, usable,
                           ears->turn))
        return &ears->fit;

    struct block_fit *fit = &ears->filtered_fit;
    decimator_fit(ears->decimator, ears->filtered, fit);
    for (unsigned m = 0; m < width; m++) {
        double complex phasor =
            ears->neighbours.correction * CMPLX(fit->real[m], fit->imaginary[m]);
        fit->real[m] = creal(phasor);
        fit->imaginary[m] = cimag(phasor);
    }
    return fit;
}

bool ears_block(struct ears *ears, bool resonant, struct block *block)
{
    if (ears->filled < ears->length)
        return false;
    bool lost = ears->lost;
    ears->filled = 0;
    ears->lost = false;
    *block = (struct block){.length = ears->length, .shift = ears->fit.offset};
    if (lost) {
        ears->neighbours.usable = 0;
        return true;
    }

    decimator_fit(ears->decimator, ears->frames, &ears->fit);
    uint32_t usable = sensors_judge(&ears->sensors, ears->frames, ears->length, &ears->fit);
    block->fit = fit_of_mode(ears, usable);
    uint32_t changed = ears->sensors.changed;
    ears->sensors.changed = 0;
    if (resonant &&
        wiring_check(&ears->wiring, &ears->geometry, block->fit, usable, ears->rotation))
        changed |= 1U << ears->wiring.fault.microphone;
    if (changed)
        announce(ears, changed);

    block->frames = ears->frames;
    block->usable = usable & ears->trusted;
    if (ears->neighbours.count > 0 && ears->neighbours.overwhelming && block->fit == &ears->fit)
        return true;
    block->observable = block->usable == ears->trusted
                            ? !ears->blind
                            : geometry_observes(&ears->geometry, block->usable);
    return true;
}

bool ears_blind(const struct ears *ears)
{
    return ears->blind;
}

bool ears_misfit(const struct ears *ears)
{
    return ears->wiring.misfit;
}

double ears_loudness(const struct ears *ears)
{
    return ears->sensors.loudness;
}

void ears_status(const struct ears *ears, struct twin_status *status)
{
    for (unsigned m = 0; m < ears->config->microphones; m++) {
        status->sensors[m].health = health_of(ears, m);
        status->sensors[m].used = ears->trusted >> m & 1;
        status->sensors[m].level = sqrt(ears->sensors.each[m].level);
    }
}
