#include "filter/forecast/meter.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"

#include <string.h>

/* Of each resonator, 1/s: wide beside a mode's peak, and narrow beside the noise. */
static constexpr double BANDWIDTH = 400;
/* The published 0.35 s of assimilation, for which the ensemble's parameters hold. */
static constexpr unsigned ENSEMBLE_SAMPLES = 7;
static constexpr double NEW_LEVEL = 1e4; /* a leap of A^2, after which the regression begins anew */

void state_meter_start(struct state_meter *meter, const struct twin_config *config)
{
    *meter = (struct state_meter){.rate = config->rate};
    if (config->profile != PROFILE_PAPER)
        return;
    struct geometry geometry;
    geometry_init(&geometry, config, config->order);
    meter->microphones = config->microphones;
    double cc = 0, cs = 0, ss = config->order == 0; /* order 0 has no second component */
    for (unsigned m = 0; m < meter->microphones; m++) {
        cc += square(geometry.cosine[m]);
        cs += geometry.cosine[m] * geometry.sine[m];
        ss += square(geometry.sine[m]);
    }
    for (unsigned m = 0; m < meter->microphones; m++) {
        double cosine = geometry.cosine[m], sine = geometry.sine[m];
        meter->weights[0][m] = (ss * cosine - cs * sine) / (cc * ss - cs * cs);
        meter->weights[1][m] = (cc * sine - cs * cosine) / (cc * ss - cs * cs);
    }
}

static void take_state(struct state_meter *meter)
{
    const double complex a = meter->gain * meter->stages[0][1];
    const double complex b = meter->gain * meter->stages[1][1];
    const double power = power_of(a) + power_of(b), interval = meter->interval / meter->rate;
    struct langevin_model *model = &meter->langevin.model;
    bool leapt = model->forcing > 0 &&
                 power > NEW_LEVEL * (state_power(model->mean) + model->forcing * interval);
    meter->samples = leapt ? 0 : meter->samples;
    if (leapt || !isfinite(power))
        meter->pole = 0;
    else
        langevin_add(&meter->langevin, (double[STATES]){creal(a), cimag(a), creal(b), cimag(b)},
                     interval);
    meter->countdown = meter->interval;
}

void state_meter_feed(struct state_meter *meter, const double *frames, uint64_t count)
{
    meter->pole = frames ? meter->pole : 0;
    for (; frames && count > 0 && meter->pole != 0; count--, frames += meter->microphones) {
        for (int component = 0; component < 2; component++) {
            double complex *stages = meter->stages[component];
            double eta = 0;
            for (unsigned m = 0; m < meter->microphones; m++)
                eta += meter->weights[component][m] * frames[m];
            /* Its steps hold none of the microphones' shifts. */
            double step = isnan(meter->last[component]) ? 0 : eta - meter->last[component];
            meter->last[component] = eta;
            stages[0] = meter->pole * stages[0] + (isnan(eta) ? eta : step);
            stages[1] = meter->pole * stages[1] + stages[0];
        }
        if (--meter->countdown == 0)
            take_state(meter);
    }
}

/* Resonators that were stopped begin at rest, and settle before a state is taken. */
static void tune(struct state_meter *meter, double omega)
{
    double bandwidth = lesser(BANDWIDTH, omega / 3);
    meter->interval = (unsigned)ceil(2 * meter->rate / bandwidth);
    if (meter->pole == 0) {
        memset(meter->stages, 0, sizeof meter->stages);
        meter->last[0] = meter->last[1] = NAN;
        meter->countdown = 4 * meter->interval;
        meter->langevin.unbroken = 0;
    }
    meter->pole = cexp(CMPLX(-bandwidth, omega) / meter->rate);
    meter->gain = square(1 - cabs(meter->pole)) / sin(omega / meter->rate / 2);
}

void state_meter_read(struct state_meter *meter, struct twin_results results,
                      struct rig_sample *sample)
{
    struct mode_sample *mode = sample->modes;
    const struct posterior *ensemble =
        meter->microphones && sample->count ? results_posterior(results, mode->mode) : nullptr;
    if (!ensemble) {
        meter->pole = 0;
        return;
    }
    struct langevin_model *model = &meter->langevin.model;
    const double omega = 2 * M_PI * mode->frequency;
    if (meter->samples == 0 || fabs(omega - model->mean[OMEGA]) > BANDWIDTH ||
        !isfinite(model->mean[NU])) {
        meter->langevin = (struct langevin){.azimuthal = mode->order > 0};
        meter->samples = 0;
    }
    if (meter->samples < ENSEMBLE_SAMPLES) {
        langevin_guess(&meter->langevin, ensemble->mean);
        meter->samples++;
    }
    model->mean[OMEGA] = omega;
    tune(meter, omega);
    sample->model = *model;
    mode_quantities(model->mean, mode->order, mode->state);
    if (meter->langevin.unbroken == 0)
        mode->state[QUANTITY_AMPLITUDE] = NAN;
}
