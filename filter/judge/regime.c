#include "filter/judge/regime.h"

#include "dsp/arithmetic.h"
#include "filter/rules.h"

static const double HALF_BAND = 14; /* Hz, of each of two poles: sidebands lie 20 Hz away or more */
static const double SPAN = 0.1;     /* s */

/* A limit cycle implies less than these in so many s, and a mode at -2 1/s hardly ever does. */
static const struct regime_window {
    double time, damping;
} WINDOWS[] = {{0.4, 0.005}, {0.8, 0.13}, {2, 0.22}};

static const double DRIVEN_DAMPING = 0.5; /* 1/s: no window implies less, if noise drives it */
static const double RING_DOWN_RATE = 0.6; /* 1/s: a limit cycle's level drifts more slowly */

static const double USUAL_TIME = 10;  /* s: longer than a slow onset takes */
static const double USUAL_FROM = 0.3; /* s in which a tone that is switched on reaches its level */
static const double RISEN = 10;       /* in power, over the geometric mean: noise does it rarely */

const char *regime_name(enum regime regime)
{
    static const char *const names[] = {"unknown", "driven", "sustained", "ring_down"};
    return names[regime];
}

/* The mean and the mean square of the steps of ln A over SPAN, in the last `time` s. */
struct level_steps {
    double mean, mean_square;
};

static struct level_steps steps_in(const struct regime_test *test, double time)
{
    const long count = lround((time - 2 * SPAN) / SPAN * SPAN_SLOTS);
    struct level_steps steps = {};
    for (unsigned long at = test->count - count; at < test->count; at++) {
        double step =
            test->levels[at % REGIME_LEVELS] - test->levels[(at - SPAN_SLOTS) % REGIME_LEVELS];
        steps.mean += step / (double)count;
        steps.mean_square += square(step) / (double)count;
    }
    return steps;
}

/* Two components that move apart halve the variance, and the mean over SPAN leaves two thirds. */
static double implied_by(const struct regime_test *test, struct level_steps steps)
{
    const double *s = test->polarisation;
    double components = 2 / (1 + (square(s[1]) + square(s[2]) + square(s[3])) / square(s[0]));
    return components * steps.mean_square / (2 * SPAN / 3);
}

static enum regime regime_of(struct regime_test *test, double age)
{
    bool steady = false, driven = age >= WINDOWS[1].time;
    for (const struct regime_window *window = WINDOWS;
         window < WINDOWS + sizeof WINDOWS / sizeof *WINDOWS && window->time <= age; window++) {
        struct level_steps steps = steps_in(test, window->time);
        double implied = implied_by(test, steps);
        if (window == &WINDOWS[1]) {
            test->implied_damping = implied;
            if (RULE(ring_down) && steps.mean < -RING_DOWN_RATE * SPAN &&
                2 * square(steps.mean) > steps.mean_square)
                return REGIME_RING_DOWN;
        }
        steady |= implied < window->damping;
        driven &= window == WINDOWS || implied > DRIVEN_DAMPING;
    }
    return steady || (test->regime == REGIME_SUSTAINED && !driven) ? REGIME_SUSTAINED
           : driven                                                ? REGIME_DRIVEN
                                                                   : REGIME_UNKNOWN;
}

static void add_slot(struct regime_test *test, double power, const double complex z[2])
{
    const double slot = SPAN / SPAN_SLOTS;
    const double complex product = z[0] * conj(z[1]);
    const double total = power_of(z[0]) + power_of(z[1]) + 1e-300;
    const double stokes[] = {total, power_of(z[0]) - power_of(z[1]), 2 * creal(product),
                             2 * cimag(product)};
    for (int part = 0; part < 4; part++)
        test->polarisation[part] +=
            slot / WINDOWS[1].time * (stokes[part] / total - test->polarisation[part]);

    test->slots[test->count % SPAN_SLOTS] = power;
    test->power = 1e-300;
    for (int index = 0; index < SPAN_SLOTS; index++)
        test->power += test->slots[index] / SPAN_SLOTS;
    const double level = test->levels[test->count++ % REGIME_LEVELS] = log(test->power) / 2;

    const double age = (double)test->count * slot;
    test->usual_level +=
        (level - test->usual_level) * slot / clamp(age - USUAL_FROM, slot, USUAL_TIME);
    test->risen = 2 * (level - test->usual_level) > log(RISEN);
    test->regime = regime_of(test, age - 2 * slot); /* the filters take that long to settle */
    test->was_driven |= test->regime == REGIME_DRIVEN;
}

void regime_test_add(struct regime_test *test, const double complex phasors[2], double frequency,
                     double interval)
{
    const double slot = SPAN / SPAN_SLOTS, angle = 2 * M_PI * HALF_BAND * interval,
                 gain = angle / (1 + angle / 2 + square(angle) / 12);
    if (frequency * interval != test->turn) {
        test->turn = frequency * interval;
        test->rotation = (1 - gain) * cexp(2 * M_PI * I * test->turn);
    }
    double complex *first = test->filters[0], *second = test->filters[1];
    for (int part = 0; part < 2; part++) {
        first[part] = test->rotation * first[part] + gain * phasors[part];
        second[part] = test->rotation * second[part] + gain * first[part];
    }
    const double power = power_of(second[0]) + power_of(second[1]);
    test->slot_energy += power * interval;
    test->slot_time += interval;
    while (test->slot_time >= slot) {
        test->slot_time -= slot;
        const double beyond = power * test->slot_time;
        add_slot(test, (test->slot_energy - beyond) / slot, second);
        test->slot_energy = beyond;
    }
}
