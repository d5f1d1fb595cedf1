#include "filter/forecast/start.h"

#include "dsp/random.h"
#include "filter/continuous/ensemble.h"
#include "filter/forecast/cycle_trend.h"
#include "filter/model/growth_rate.h"
#include "filter/model/saturation.h"

#include <string.h>

static constexpr double SLOWEST_RECOVERY = 2; /* 1/s: noise and saturation bound it at the limit */
static constexpr double LEAST_PACE = 0.2;     /* of a limit cycle's rates, against their estimate */
static constexpr double LEAST_SATURATION = 0.25; /* of the growth rate: half the amplitude */
/* 1/s, times the growth rate's error: a ramp that is too slow or too new to be seen. */
static constexpr double UNSEEN_SLOPE = 0.35;
static constexpr double LONGEST_RAMP = 6; /* s: a ramp is as likely to end at any time before */
/*
 * 1/s: the range of sqrt(9 kappa G / 32), the rate at which saturation alone holds the forcing. A
 * limit cycle at 20 1/s then jitters by 0.5 to 18 %, as from a laminar rig to a turbulent one.
 */
static constexpr double NOISY_SATURATION[2] = {0.3, 10};

static unsigned components_of(const struct forecast_start *start)
{
    return start->order > 0 ? 2 : 1;
}

/* A linear mode that a forcing G holds at A^2 = components G / 2d, in any state of that level. */
static void assume_linear(struct forecast_start *start, const struct mode_estimate *mode)
{
    struct posterior *posterior = &start->posterior;
    double power = square(mode->amplitude) / components_of(start);
    posterior->mean[NU] = mode->growth_rate;
    posterior->mean[OMEGA] = 2 * M_PI * mode->frequency;
    posterior->forcing = 2 * greater(-mode->growth_rate, SLOWEST_RECOVERY) * power;
    for (unsigned state = 0; state < 2 * components_of(start); state++)
        posterior->covariance[state][state] = power / 2;
}

static void follow_cycle(struct forecast_start *start, const struct recent_states *recent)
{
    struct cycle_trend trend = cycle_trend_of(recent, start->growth_rate);
    if (!(trend.power > 0))
        return;
    start->power = trend.power;
    start->power_sd = trend.power_sd;
    start->slope = trend.slope;
    start->slope_sd = trend.slope_sd;
}

/* The judge may hear a limit cycle before the model has learnt its saturation. */
static bool is_saturated(const struct mode_estimate *mode, const struct posterior *posterior)
{
    const double *mean = posterior->mean;
    double growth_rate = growth_rate_of(mean);
    return mode->extrapolated > 0 && mode->growth_rate > 0 && growth_rate > 0 &&
           STANDING_SATURATION * mean[KAPPA] * state_power(mean) > LEAST_SATURATION * growth_rate;
}

/* The wide error bar of a broad peak that is judged stable lies on the side of more damping. */
static double spread_of(const struct mode_estimate *mode)
{
    bool broad = mode->stability < 0 && mode->growth_rate_sd > KNOWN_SPREAD;
    return broad ? lesser(mode->growth_rate_sd, fabs(mode->growth_rate) / 4) : mode->growth_rate_sd;
}

struct forecast_start forecast_start_of(const struct mode_estimate *mode,
                                        const struct posterior *posterior,
                                        const struct recent_states *recent)
{
    struct forecast_start start = {
        .order = mode->order,
        .growth_rate = mode->growth_rate,
        .growth_rate_sd = spread_of(mode),
        .slope = mode->slope,
        .slope_sd = hypot(mode->slope_sd, UNSEEN_SLOPE * spread_of(mode)),
        .tracked = posterior,
        .change = {.growth_rate = NAN},
    };
    for (int parameter = 0; parameter < CHANGED_PARAMETERS; parameter++)
        start.change.parameters[parameter] = NAN;
    if (!posterior) {
        assume_linear(&start, mode);
        return start;
    }
    start.posterior = *posterior;
    start.on_limit_cycle = is_saturated(mode, posterior);
    if (start.on_limit_cycle && recent)
        follow_cycle(&start, recent);
    return start;
}

struct forecast_start forecast_start_regressed(const struct mode_estimate *mode,
                                               const struct langevin_model *model,
                                               const struct recent_states *recent)
{
    struct posterior posterior = {.forcing = model->forcing};
    memcpy(posterior.mean, model->mean, sizeof model->mean);
    for (int row = 0; row < MODEL_PARAMETERS; row++)
        memcpy(&posterior.covariance[STATES + row][STATES], model->covariance[row],
               sizeof model->covariance[row]);
    struct mode_estimate regressed = {.order = mode->order};
    posterior_growth_rate(&posterior, &regressed.growth_rate, &regressed.growth_rate_sd);
    regressed.extrapolated = regressed.growth_rate > regressed.growth_rate_sd;
    return forecast_start_of(&regressed, &posterior, recent);
}

bool forecast_start_knows_saturation(const struct forecast_start *start)
{
    return start->on_limit_cycle || !isnan(start->change.parameters[CHANGED_KAPPA]);
}

/* An asymmetry is held as (size / 2) cos 2 angle and (size / 2) sin 2 angle. */
static void change_asymmetry(double pair[2], double size, double angle)
{
    if (isnan(size) && isnan(angle))
        return;
    double radius = isnan(size) ? hypot(pair[0], pair[1]) : size / 2;
    double turn = isnan(angle) ? atan2(pair[1], pair[0]) : 2 * angle;
    pair[0] = radius * cos(turn);
    pair[1] = radius * sin(turn);
}

static void set_growth_rate(struct model_member *member, double growth_rate)
{
    member->values[NU] += growth_rate - growth_rate_of(member->values);
}

/* `error` is that of a new growth rate, in standard deviations. */
static void apply_change(const struct model_change *change, double error,
                         struct model_member *member)
{
    const double *given = change->parameters;
    double *values = member->values;
    if (!isnan(change->growth_rate)) {
        set_growth_rate(member, change->growth_rate + error * change->growth_rate_sd);
        member->slope = 0;
    }
    if (!isnan(given[CHANGED_NU])) {
        values[NU] = given[CHANGED_NU];
        member->slope = 0;
    }
    values[KAPPA] = isnan(given[CHANGED_KAPPA]) ? values[KAPPA] : given[CHANGED_KAPPA];
    member->forcing = isnan(given[CHANGED_FORCING]) ? member->forcing : given[CHANGED_FORCING];
    change_asymmetry(values + RESISTIVE_COS, given[CHANGED_C2BETA], given[CHANGED_THETA_BETA]);
    change_asymmetry(values + REACTIVE_COS, given[CHANGED_EPSILON], given[CHANGED_THETA_EPSILON]);
    values[NU] += change->added_growth_rate;
}

/*
 * The data fix a limit cycle's amplitude and nature far better than its growth rate. So another
 * growth rate scales the gains and the saturation together, which leaves the cycle where it is.
 */
static void set_pace(const struct forecast_start *start, double growth_rate,
                     struct model_member *member)
{
    const double *mean = start->posterior.mean;
    double pace = greater(growth_rate, LEAST_PACE * start->growth_rate) / growth_rate_of(mean);
    for (int variable = STATES; variable < VARIABLES; variable++)
        member->values[variable] = mean[variable] * (variable == OMEGA ? 1 : pace);
}

/*
 * A tracker holds kappa down until the mode saturates, lest it be fitted to noise. This is what it
 * may have left out, at a quantile of the usual range. More than the growth rate's error at the
 * present amplitude would have shown.
 */
static double unseen_kappa(const struct forecast_start *start, double quantile)
{
    const struct posterior *posterior = &start->posterior;
    if (!start->tracked || posterior->forcing == 0)
        return 0;
    double most = lesser(start->growth_rate_sd / state_power(posterior->mean),
                         square(NOISY_SATURATION[1]) / posterior->forcing);
    return most / STANDING_SATURATION *
           pow(NOISY_SATURATION[0] / NOISY_SATURATION[1], 2 * (1 - quantile));
}

struct model_member forecast_start_best(const struct forecast_start *start)
{
    struct model_member member = {.forcing = start->posterior.forcing};
    memcpy(member.values, start->posterior.mean, sizeof member.values);
    member.values[KAPPA] = greater(member.values[KAPPA], unseen_kappa(start, 0.5));
    if (start->on_limit_cycle)
        set_pace(start, start->growth_rate, &member);
    else
        set_growth_rate(&member, start->growth_rate);
    apply_change(&start->change, 0, &member);
    return member;
}

void forecast_start_draw(const struct forecast_start *start, struct random *random,
                         struct model_member *members, unsigned count)
{
    const struct posterior *posterior = &start->posterior;
    double root[VARIABLES][VARIABLES];
    envelope_factor(posterior, root);

    for (struct model_member *member = members; member < members + count; member++) {
        double normals[VARIABLES], *values = member->values;
        random_normals(random, normals, VARIABLES);
        for (int row = 0; row < VARIABLES; row++) {
            values[row] = posterior->mean[row];
            for (int column = 0; column <= row; column++)
                values[row] += root[row][column] * normals[column];
        }
        values[KAPPA] = greater(values[KAPPA], unseen_kappa(start, random_uniform(random, 0, 1)));
        values[OMEGA] = posterior->mean[OMEGA]; /* no amplitude depends on its error */
        member->forcing = posterior->forcing;
        member->slope = start->slope + start->slope_sd * random_normal(random);
        member->ramp_left = random_uniform(random, 0, LONGEST_RAMP);

        double growth_rate = start->growth_rate + start->growth_rate_sd * random_normal(random);
        if (start->on_limit_cycle) {
            set_pace(start, growth_rate, member);
            if (start->model_power > 0)
                values[KAPPA] *= start->model_power / start->power *
                                 exp(start->power_sd / start->power * random_normal(random));
        } else {
            set_growth_rate(member, growth_rate + ESTIMATE_LAG * member->slope);
        }
        apply_change(&start->change, random_normal(random), member);
    }
}
