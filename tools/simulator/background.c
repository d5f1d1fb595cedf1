#include "tools/simulator/background.h"

#include "dsp/arithmetic.h"
#include "tools/simulator/streams.h"

static const double ROAR_CORNER = 200;  /* Hz */
static const double MACHINE_RISE = 0.1; /* s in which a tone comes up */

bool background_init(struct background *background, const struct rig_config *config,
                     struct error *error)
{
    *background = (struct background){.config = config};
    random_seed(&background->random, config->seed, STREAM_BACKGROUND);

    /* Half of the roar's power is in the plane wave. */
    background->roar_kept = exp(-2 * M_PI * ROAR_CORNER / config->rate);
    background->roar_sd = config->background.roar * sqrt((1 - square(background->roar_kept)) / 2);
    unsigned order =
        config->combustor.mode_count ? config->combustor.modes[0].order : config->order;
    for (unsigned microphone = 0; microphone < config->microphones; microphone++) {
        double angle = order * config->angles[microphone] * M_PI / 180;
        double *shapes = background->roar_shapes[microphone];
        shapes[0] = 1, shapes[1] = cos(angle), shapes[2] = sin(angle);
    }

    for (unsigned index = 0; index < config->background.machine_count; index++) {
        const struct machine *machine = &config->background.machines[index];
        if (machine->frequency >= config->rate / 2)
            return error_set(error, "the machinery at %g Hz must be below half the rate, %g Hz",
                             machine->frequency, config->rate / 2);
        struct machine_tone *tone = &background->tones[index];
        tone->phasor = machine->amplitude;
        tone->rotation = cexp(2 * M_PI * I * machine->frequency / config->rate);
        for (unsigned microphone = 0; microphone < config->microphones; microphone++)
            tone->phases[microphone] = cexp(I * random_uniform(&background->random, -M_PI, M_PI));
    }
    return true;
}

void background_add(struct background *background, double time, double *pressures)
{
    const struct rig_config *config = background->config;
    for (int shape = 0; shape < ROAR_SHAPES && background->roar_sd > 0; shape++) {
        double *roar = &background->roar[shape];
        *roar = background->roar_kept * *roar +
                background->roar_sd * random_normal(&background->random);
        for (unsigned microphone = 0; microphone < config->microphones; microphone++)
            pressures[microphone] += background->roar_shapes[microphone][shape] * *roar;
    }
    for (unsigned index = 0; index < config->background.machine_count; index++) {
        struct machine_tone *tone = &background->tones[index];
        double since = time - config->background.machines[index].start;
        tone->phasor *= tone->rotation;
        double complex now = clamp(since / MACHINE_RISE, 0, 1) * tone->phasor;
        for (unsigned microphone = 0; microphone < config->microphones; microphone++)
            pressures[microphone] += creal(now * tone->phases[microphone]);
    }
}
