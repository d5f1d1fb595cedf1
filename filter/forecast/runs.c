#include "filter/forecast/runs.h"

#include "dsp/random.h"
#include "filter/continuous/ensemble.h"
#include "filter/model/growth_rate.h"
#include "filter/model/saturation.h"

enum {
    RUNS = 256,
    GROUPS = RUNS / MAX_LANES,
};

/* A run that nothing saturates stops at this many times the power that it started from. */
static constexpr double MOST_GROWTH = 1e6;
/* A step, times the fastest rate. The stationary variance is then right to 2 %. */
static constexpr double STEP_FRACTION = 0.25;
static constexpr double SHORTEST_STEP = 2.5e-4; /* s */
static constexpr double LONGEST_STEP = 0.01;    /* s */
static constexpr double FORGETTING = 6;         /* times 1 / |growth rate|: a start is forgotten */
static constexpr double LONGEST_SETTLING = 6;   /* s, which bounds the cost at the limit */

struct runs {
    struct member_group groups[GROUPS];
    double forcing[RUNS], slope[RUNS], ramp_left[RUNS];
    double omega;      /* rad/s */
    double most_power; /* Pa^2 */
    size_t states;
    struct random random;
};

static struct model_member member_of(const struct runs *runs, unsigned run)
{
    struct model_member member = {
        .forcing = runs->forcing[run], runs->slope[run], runs->ramp_left[run]};
    for (int variable = 0; variable < VARIABLES; variable++)
        member.values[variable] = runs->groups[run / MAX_LANES].values[variable][run % MAX_LANES];
    return member;
}

static void begin(struct runs *runs, const struct forecast_start *start,
                  const struct model_member members[RUNS])
{
    runs->omega = start->posterior.mean[OMEGA];
    runs->states = start->order > 0 ? STATES : STATES / 2;
    runs->most_power = 0;
    for (unsigned run = 0; run < RUNS; run++) {
        const struct model_member *member = &members[run];
        for (int variable = 0; variable < VARIABLES; variable++)
            runs->groups[run / MAX_LANES].values[variable][run % MAX_LANES] =
                member->values[variable];
        runs->forcing[run] = member->forcing;
        runs->slope[run] = member->slope;
        runs->ramp_left[run] = member->ramp_left;
        runs->most_power +=
            MOST_GROWTH / RUNS * (state_power(member->values) + member->forcing * LONGEST_STEP);
    }
}

/* The fastest rate in any run over the next `seconds`, and the greatest growth rate, in 1/s. */
static void find_rates(const struct runs *runs, double seconds, double *fastest, double *growth)
{
    *fastest = 0;
    *growth = -INFINITY;
    for (unsigned run = 0; run < RUNS; run++) {
        struct model_member member = member_of(runs, run);
        const double *v = member.values;
        double rise = fabs(member.slope) * lesser(member.ramp_left, seconds);
        double own = growth_rate_of(v) + rise;
        double linear = fabs(v[NU]) + rise + hypot(v[RESISTIVE_COS], v[RESISTIVE_SIN]) / 2 +
                        v[OMEGA] * hypot(v[REACTIVE_COS], v[REACTIVE_SIN]) / 2;
        /* The saturation now, on a limit cycle, and where it alone holds the forcing. */
        double cubic = STANDING_SATURATION * v[KAPPA];
        double saturation =
            greater(greater(cubic * state_power(v), own), sqrt(cubic * member.forcing));
        *fastest = greater(linear + saturation, *fastest);
        *growth = greater(own, *growth);
    }
}

static void follow_trend(struct runs *runs, double seconds)
{
    for (unsigned run = 0; run < RUNS; run++) {
        double time = lesser(runs->ramp_left[run], seconds);
        runs->groups[run / MAX_LANES].values[NU][run % MAX_LANES] += runs->slope[run] * time;
        runs->ramp_left[run] -= time;
    }
}

/* Each state gains the variance G seconds / 2. */
static void add_forcing(struct runs *runs, double seconds)
{
    for (size_t group = 0; group < GROUPS; group++) {
        double normals[STATES][MAX_LANES], size[MAX_LANES];
        random_normals(&runs->random, normals[0], runs->states * MAX_LANES);
        for (size_t lane = 0; lane < MAX_LANES; lane++)
            size[lane] = sqrt(runs->forcing[group * MAX_LANES + lane] * seconds / 2);
        for (size_t state = 0; state < runs->states; state++)
            for (size_t lane = 0; lane < MAX_LANES; lane++)
                runs->groups[group].values[state][lane] += size[lane] * normals[state][lane];
    }
}

/* Keeps each run where a step of `seconds` is stable, and its power finite. */
static void confine(struct runs *runs, double seconds)
{
    for (struct member_group *group = runs->groups; group < runs->groups + GROUPS; group++)
        for (size_t lane = 0; lane < MAX_LANES; lane++) {
            double power = 0;
            for (int state = 0; state < STATES; state++)
                power += square(group->values[state][lane]);
            group->values[NU][lane] = clamp(group->values[NU][lane], -1 / seconds, 1 / seconds);
            double limit = lesser(2 / (group->values[KAPPA][lane] * seconds), runs->most_power);
            for (int state = 0; power > limit && state < STATES; state++)
                group->values[state][lane] *= sqrt(limit / power);
        }
}

/* Half a step's forcing comes first and half last, which makes the splitting of second order. */
static void advance(struct runs *runs, double seconds)
{
    double fastest, growth;
    find_rates(runs, seconds, &fastest, &growth);
    double remembered = growth < 0 ? lesser(FORGETTING / -growth, seconds) : seconds;
    follow_trend(runs, seconds - remembered);

    unsigned steps =
        (unsigned)ceil(remembered / clamp(STEP_FRACTION / fastest, SHORTEST_STEP, LONGEST_STEP));
    const struct time_step step = {remembered / steps, runs->omega, 1};
    for (unsigned done = 0; done < steps; done++) {
        add_forcing(runs, done ? step.time : step.time / 2);
        confine(runs, step.time);
        envelope_advance(runs->groups, RUNS, &step);
        follow_trend(runs, step.time);
    }
    add_forcing(runs, step.time / 2);
}

static void set_point(const struct runs *runs, int point, struct amplitude_band *band)
{
    double amplitudes[RUNS];
    for (unsigned run = 0; run < RUNS; run++)
        amplitudes[run] = sqrt(state_power(member_of(runs, run).values));
    values_sort(amplitudes, RUNS);
    band->low[point] = sorted_quantile(amplitudes, RUNS, 0.05);
    band->median[point] = sorted_quantile(amplitudes, RUNS, 0.5);
    band->high[point] = sorted_quantile(amplitudes, RUNS, 0.95);
}

void runs_ahead(const struct forecast_start *start, double seconds, unsigned seed,
                struct amplitude_band *band)
{
    struct runs runs;
    struct model_member members[RUNS];
    random_seed(&runs.random, seed, 0);
    forecast_start_draw(start, &runs.random, members, RUNS);
    begin(&runs, start, members);

    *band =
        (struct amplitude_band){.growth_rate = growth_rate_of(forecast_start_best(start).values)};
    double variance = 0;
    for (unsigned run = 0; run < RUNS; run++) {
        double growth_rate = growth_rate_of(members[run].values);
        band->unstable += (growth_rate > 0) / (double)RUNS;
        variance += square(growth_rate - band->growth_rate) / RUNS;
    }
    band->growth_rate_sd = sqrt(variance);

    set_point(&runs, 0, band);
    for (int point = 1; point < FORECAST_POINTS; point++) {
        advance(&runs, seconds / (FORECAST_POINTS - 1));
        set_point(&runs, point, band);
    }
}

unsigned runs_long(const struct forecast_start *start, unsigned seed,
                   float states[LONG_RUN_STATES][QUANTITIES])
{
    struct model_member members[RUNS], best = forecast_start_best(start);
    double growth_rate = growth_rate_of(best.values);
    if (growth_rate >= 0 && best.values[KAPPA] == 0)
        return 0;
    for (unsigned run = 0; run < RUNS; run++)
        members[run] = best;
    struct runs runs;
    random_seed(&runs.random, seed, 1);
    begin(&runs, start, members);

    /* A limit cycle must first be reached, and its nature settles more slowly than its size. */
    double settling =
        lesser((growth_rate > 0 ? 4 : 1) * FORGETTING / fabs(growth_rate), LONGEST_SETTLING);
    if (best.values[KAPPA] > 0)
        runs.most_power = INFINITY;
    advance(&runs, settling);
    for (unsigned row = 0; row < LONG_RUN_STATES; row++) {
        if (row % RUNS == 0)
            advance(&runs, settling * RUNS / LONG_RUN_STATES);
        mode_quantities(member_of(&runs, row % RUNS).values, start->order, states[row]);
        if (!start->tracked && start->order > 0)
            states[row][QUANTITY_NATURE] = states[row][QUANTITY_ORIENTATION] = NAN;
    }
    return LONG_RUN_STATES;
}
