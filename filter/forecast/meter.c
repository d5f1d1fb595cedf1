#include "filter/forecast/meter.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"

#include <string.h>

/* Of each resonator, 1/s: wide beside a mode's peak, and narrow beside the noise. */
static constexpr double BANDWIDTH = 400;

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

void state_meter_feed(struct state_meter *meter, const double *frames, uint64_t count)
{
    if (!frames || meter->pole == 0)
        return;
    for (uint64_t frame = 0; frame < count; frame++, frames += meter->microphones)
        for (int component = 0; component < 2; component++) {
            double complex *stages = meter->stages[component];
            double eta = 0;
            for (unsigned m = 0; m < meter->microphones; m++)
                eta += meter->weights[component][m] * frames[m];
            stages[0] = meter->pole * stages[0] + eta;
            stages[1] = meter->pole * stages[1] + stages[0];
        }
}

void state_meter_read(struct state_meter *meter, struct rig_sample *sample)
{
    if (meter->microphones == 0 || sample->count == 0)
        return;
    struct mode_sample *mode = sample->modes;
    double omega = 2 * M_PI * mode->frequency;
    double complex a = meter->stages[0][1], b = meter->stages[1][1];
    double gain = meter->pole == 0 ? NAN : 2 * square(1 - cabs(meter->pole));
    mode_quantities(
        (double[STATES]){gain * creal(a), gain * cimag(a), gain * creal(b), gain * cimag(b)},
        mode->order, mode->state);
    if (!isfinite(power_of(a) + power_of(b))) /* a sample was not finite */
        memset(meter->stages, 0, sizeof meter->stages);
    /* A low mode needs a narrower band, to keep the microphones' shifts out. */
    meter->pole = cexp(CMPLX(-lesser(BANDWIDTH, omega / 10), omega) / meter->rate);
}
