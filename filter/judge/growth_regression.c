#include "filter/judge/growth_regression.h"

#include "dsp/arithmetic.h"
#include "filter/rules.h"

#include <string.h>

/* s, at least. The instrument lags by three: less is coloured by the flames' delay, or a notch. */
static const double SLOT = 2e-3;

/* 1/s: the smoothing is the Kalman filter's, within these. A wider one would gain little. */
static const double LEAST_BANDWIDTH = 30, MOST_BANDWIDTH = 300;

static const double USUAL_TIME = 1;      /* s: gives the forcing to a tenth, and follows the load */
static const double LONG_TIME = 5;       /* s: longer than the chance swings of an asymmetry */
static const double WANDER_TIME = 10;    /* s: long, or its own scatter would pass for a ramp */
static const double OUTLYING = 15;       /* times the usual power of a change: more is one gust */
static const double SETTLING_TIME = 0.1; /* s before the densities are known at all */
static const double GUST_SAMPLES = 4;    /* that show a gust */
static const double CHANCE_SWING = 0.15; /* their mean's relative variance, for one component */
static const double MOST_GUST_SHARE = 0.75; /* of the density, which bounds a lull's weight */
static const double DENSITY_SCALE = 1.7; /* between 1 and 2, as noise or forcing fills the band */
static const double LEAST_RELEVANCE = 0.15; /* of the instrument: a lull is no proof of none */

static const double FIRST_INFORMATION = 1e-3; /* s^2: the rate starts from 0, within 30 1/s */

/* Hz. Rates go with the frequency, so a lower mode is expected to saturate less. */
static const double SATURATION_SCALED_BELOW = 800;
static const double UNSEEN_LEVEL = 0.025; /* s: x that the forcing adds while the instrument lags */

static double real_product(const double complex left[2], const double complex right[2])
{
    return creal(conj(left[0]) * right[0] + conj(left[1]) * right[1]);
}

static void smooth(double complex mean[2], const double complex value[2], double gain)
{
    for (int part = 0; part < 2; part++)
        mean[part] += gain * (value[part] - mean[part]);
}

/* Of a mean over `time` s, or over all since the start. */
static double gain_for(const struct growth_regression *regression, double time)
{
    return regression->span / lesser(regression->age, time);
}

/* By the carrier, and by the reactive asymmetry, which makes the components beat. */
static void turn(struct growth_regression *regression, const struct envelope_sample *sample)
{
    /* Cayley's form of exp(i span [p c; c -p]). */
    const double p = cimag(sample->asymmetry[0]) * regression->span / 2,
                 c = cimag(sample->asymmetry[1]) * regression->span / 2, size = p * p + c * c;
    const double complex along = regression->turn * ((1 - size) / (1 + size)),
                         across = regression->turn * CMPLX(0, 2 / (1 + size));
    const double complex first = along + p * across, second = along - p * across,
                         mixed = c * across;
    double complex *vectors[] = {regression->last,
                                 regression->smoothed[0],
                                 regression->smoothed[1],
                                 regression->residuals[0],
                                 regression->residuals[1],
                                 regression->instrument,
                                 regression->delayed[0].value,
                                 regression->delayed[1].value};
    for (size_t index = 0; index < sizeof vectors / sizeof *vectors; index++) {
        double complex *z = vectors[index];
        const double complex a = z[0], b = z[1];
        z[0] = first * a + mixed * b;
        z[1] = mixed * a + second * b;
    }
}

/*
 * With the Kalman filter's bandwidth, the residual is white once it has been smoothed. So that is
 * moved until smoothing it again leaves the same density. It stays within half of the
 * forcing's, which is not white over shorter lags. The wider density shows a gust sooner.
 */
static void learn_noise(struct growth_regression *regression, const double complex residual[2],
                        double gain, const struct envelope_sample *sample)
{
    double complex *once = regression->residuals[0], *twice = regression->residuals[1];
    smooth(once, residual, gain);
    smooth(twice, once, gain);
    const double unit = DENSITY_SCALE * regression->span / sample->components,
                 wide = unit * real_product(once, once),
                 narrow = unit * real_product(twice, twice) * (2 - gain) / gain,
                 slow = gain_for(regression, USUAL_TIME);
    regression->density += slow * (narrow - regression->density);
    regression->wide_density += slow * (wide - regression->wide_density);
    regression->gust_density += gain / GUST_SAMPLES * (wide - regression->gust_density);
    regression->bandwidth *= 1 + lesser(slow, gain_for(regression, SETTLING_TIME) / 2) *
                                     clamp((narrow - wide) / regression->wide_density, -1, 5);
    regression->bandwidth =
        greater(lesser(regression->bandwidth, lesser(sample->bandwidth / 2, MOST_BANDWIDTH)),
                LEAST_BANDWIDTH);
}

/*
 * Of an instrument, s/Pa^2. The forcing of the moment counts as far as its swings are no chance.
 * They come too fast to be weighed exactly, so they also cost some trust.
 */
static double weigh(struct growth_regression *regression, unsigned components)
{
    const double swing = regression->gust_density / regression->wide_density - 1;
    regression->gustiness +=
        gain_for(regression, LONG_TIME) * (square(lesser(swing, 2)) - regression->gustiness);
    const double share =
        clamp(1 - CHANCE_SWING / (components * regression->gustiness), 0, MOST_GUST_SHARE);
    return 2 / (regression->density * (1 + share * swing) * (1 + share));
}

/*
 * A wandering phase turns the envelope away from its past, as if it were damped. Forcing moves it
 * as much along itself as across, so the excess across gives that false damping, in 1/s. `scale`
 * takes A^2 to a level that neither a gust nor the unit of pressure changes much.
 */
static double learn_wander(struct growth_regression *regression, double gain, double scale)
{
    const double complex *once = regression->smoothed[0], *twice = regression->smoothed[1];
    double complex middle[2], change = 0;
    for (int part = 0; part < 2; part++) {
        middle[part] = twice[part] + gain / 2 * (once[part] - twice[part]);
        change += scale * conj(middle[part]) * (once[part] - twice[part]);
    }
    const double slow = gain_for(regression, WANDER_TIME), size = power_of(change),
                 kept = regression->change_power > 0
                            ? lesser(OUTLYING * regression->change_power / size, 1)
                            : 1,
                 across = -kept * creal(change * change) * 2 * gain * (1 + gain) / regression->span;
    regression->change_power += slow * (kept * size - regression->change_power);
    regression->across += slow * (across - regression->across);
    regression->square_level +=
        slow * (kept * square(scale * real_product(middle, middle)) - regression->square_level);
    return greater(regression->across / regression->square_level, 0);
}

static struct delayed_instrument next_instrument(struct growth_regression *regression,
                                                 const struct envelope_sample *sample, double gain,
                                                 double relevance)
{
    if (regression->age < SETTLING_TIME || !(regression->density > 0))
        return (struct delayed_instrument){};
    const double complex *once = regression->smoothed[0];
    const double scale = weigh(regression, sample->components), weight = relevance * scale,
                 power = real_product(once, once),
                 level = power / (sample->components * regression->density) + UNSEEN_LEVEL;
    return (struct delayed_instrument){
        .value = {weight * once[0], weight * once[1]},
        .power = weight * power,
        .level = RULE(saturation) * level * lesser(sample->frequency / SATURATION_SCALED_BELOW, 1),
        .wander = relevance * learn_wander(regression, gain, scale)};
}

/* The change from the last slot, less that of a mode whose less stable shape grows at `rate`. */
static void residual_of(const struct growth_regression *regression, const double complex y[2],
                        const double complex middle[2], double rate, double complex residual[2])
{
    const double complex p = regression->asymmetry[0], c = regression->asymmetry[1];
    const double nu = rate - creal(principal_root(p * p + c * c));
    for (int part = 0; part < 2; part++)
        residual[part] = (y[part] - regression->last[part]) / regression->span -
                         (nu + (part ? -creal(p) : creal(p))) * middle[part] -
                         creal(c) * middle[1 - part];
}

static void close_slot(struct growth_regression *regression, const struct envelope_sample *sample,
                       struct growth_evidence *evidence)
{
    const double dt = regression->span,
                 gain = lesser(1 / (0.5 + 1 / (regression->bandwidth * dt)), 1);
    regression->age += dt;

    turn(regression, sample);
    smooth(regression->asymmetry, sample->asymmetry,
           gain_for(regression, lesser(dt + regression->age / 2, LONG_TIME)));

    /* The likelihood is expanded about the rate so far. */
    const double rate = regression->weighted / (regression->information + FIRST_INFORMATION);
    double complex y[2], middle[2], residual[2];
    for (int part = 0; part < 2; part++) {
        y[part] = regression->sum[part] / regression->blocks;
        middle[part] = (y[part] + regression->last[part]) / 2;
    }
    residual_of(regression, y, middle, rate, residual);

    const struct delayed_instrument due = regression->delayed[1];
    const double complex *instrument = regression->instrument;
    const double slow = gain_for(regression, USUAL_TIME);
    smooth(regression->instrument, due.value, gain);
    regression->power += slow * (due.power - regression->power);
    regression->explained += slow * (real_product(instrument, middle) - regression->explained);
    const double relevance = clamp(regression->explained / regression->power, LEAST_RELEVANCE, 1);
    regression->delayed[1] = regression->delayed[0];
    regression->delayed[0] = next_instrument(regression, sample, gain, relevance);

    memcpy(regression->last, y, sizeof y);
    smooth(regression->smoothed[1], regression->smoothed[0], gain);
    smooth(regression->smoothed[0], y, gain);
    learn_noise(regression, residual, gain, sample);

    /* This slot's noise comes back in the next change with the other sign, so it waits for that. */
    const double carried = real_product(instrument, y) -
                           real_product(instrument, regression->smoothed[0]),
                 information = relevance * due.power * dt,
                 weighted = real_product(instrument, residual) * dt + information * rate - carried;
    regression->information += information - dt / LONG_TIME * regression->information;
    regression->weighted +=
        weighted + regression->carried[0] - dt / LONG_TIME * regression->weighted;
    growth_evidence_add(evidence, information, weighted + information * due.wander, due.level);
    for (int order = 0; order < 2; order++) {
        evidence->weighted[order] += regression->carried[order];
        regression->carried[order] = carried * (order ? due.level : 1);
    }
}

void growth_regression_add(struct growth_regression *regression,
                           const struct envelope_sample *sample, struct growth_evidence *evidence)
{
    const double elapsed = sample->time - regression->carrier.time;
    if (!(regression->bandwidth > 0 && elapsed < greater(SETTLING_TIME, 2 * sample->interval) &&
          isfinite(regression->weighted))) {
        *regression =
            (struct growth_regression){.carrier.time = sample->time,
                                       .turn = 1,
                                       .last = {sample->phasors[0], sample->phasors[1]},
                                       .bandwidth = sqrt(LEAST_BANDWIDTH * MOST_BANDWIDTH)};
        return;
    }
    const double complex rotation =
        carrier_advance(&regression->carrier, sample->frequency, sample->time);
    for (int part = 0; part < 2; part++)
        regression->sum[part] = rotation * regression->sum[part] + sample->phasors[part];
    regression->turn *= rotation;
    regression->blocks++;
    regression->span += elapsed;
    if (regression->span < SLOT)
        return;
    close_slot(regression, sample, evidence);
    regression->sum[0] = regression->sum[1] = regression->blocks = regression->span = 0;
    regression->turn = 1;
}
