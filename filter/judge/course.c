#include "filter/judge/course.h"

#include "dsp/arithmetic.h"

static const double FRAME = 0.1; /* s */

/* The grid is even in asinh(rate / GRID_SCALE), and reaches from -250 to 11 1/s. */
static const double GRID_SCALE = 6, GRID_STEP = 0.052, GRID_FIRST = -4.42;

/* The first is a hold. The shares are of the ramps: a slow one has time to show itself. */
static const struct course_slope {
    double slope, share; /* 1/s^2 */
} SLOPES[COURSE_SLOPES] = {{0, 0},    {0.25, 0.02}, {0.5, 0.04},  {1, 0.08}, {2, 0.16},
                           {4, 0.26}, {8, 0.06},    {-0.5, 0.04}, {-2, 0.1}, {-8, 0.24}};

/* The saturations, in 1/s^2, and their prior. The paper's rig has about 30. */
static const by_saturation SATURATIONS = {0, 3, 7, 13, 21, 32, 50, 80},
                           SATURATION_PRIOR = {0.5F,   0.17F, 0.12F,  0.08F,
                                               0.055F, 0.04F, 0.023F, 0.012F};

/* How often, in 1/s, an operator begins a ramp, ends one, steps to another point, and changes the
 * forcing, with which the saturation goes. */
static const double RAMP_HAZARD = 0.006, END_HAZARD = 0.02, STEP_HAZARD = 0.0015,
                    LOAD_HAZARD = 0.01;
static const double FIRST_RAMP = 0.05;  /* the chance that a mode is on a ramp when it is found */
static const double LEAST_MARGIN = 0.5; /* 1/s: a hold with less damping is at the limit */
static const double RATE_ERROR = 1.5;   /* 1/s: the sd of what the model leaves out, on a hold */
static const double RAMP_MARGIN = 4;    /* 1/s, on a ramp: saturation can hide so much */

static const double DISPERSION_FRAMES = 100; /* over which the evidence's scatter is measured */
static const double CHANCE_DISPERSION =
    1.25;                                /* which so few give, or a ramp that is not yet seen */
static const double MOST_DISPERSION = 4; /* or a wrong course would discount what refutes it */

static void begin(struct course *course)
{
    struct course_grid *grid = &course->grid;
    for (int index = 0; index < COURSE_RATES; index++) {
        const double place = GRID_FIRST + index * GRID_STEP;
        grid->rates[index] = (float)(GRID_SCALE * sinh(place));
        grid->per_rate[index] = (float)(1 / (GRID_SCALE * GRID_STEP * cosh(place)));
        course->at_limit[index] =
            (float)upper_tail(-(grid->rates[index] + LEAST_MARGIN) / RATE_ERROR);
    }
    course->dispersion = 1;
    course->kernels = KERNELS_CHOOSE(course_kernels);
}

static struct course_changes changes_in(const struct course *course, double elapsed)
{
    struct course_changes changes = {
        .step = (float)(course->known ? STEP_HAZARD * elapsed : 1),
        .load = (float)(LOAD_HAZARD * elapsed),
        .start = (float)(course->known ? RAMP_HAZARD * elapsed : FIRST_RAMP),
        .end = (float)(END_HAZARD * elapsed),
        .prior = SATURATION_PRIOR};
    for (int slope = 0; slope < COURSE_SLOPES; slope++) {
        changes.shares[slope] = (float)SLOPES[slope].share;
        changes.moves[slope] = (float)(SLOPES[slope].slope * elapsed);
    }
    return changes;
}

/* Gusts and a wandering growth rate scatter the evidence more than it claims. */
static void learn_dispersion(struct course *course, const struct growth_evidence *evidence)
{
    const double most = 6; /* times the usual: more is a change */
    const double *information = evidence->information;
    double surprise = square(evidence->weighted[0] - information[0] * course->growth_rate +
                             information[1] * course->saturation) /
                      (information[0] * (1 + information[0] * square(course->growth_rate_sd)));
    course->frames = lesser(course->frames + 1, DISPERSION_FRAMES);
    course->dispersion += (lesser(surprise, most * course->dispersion) - course->dispersion) /
                          (course->frames + DISPERSION_FRAMES / 10);
    course->dispersion = lesser(course->dispersion, MOST_DISPERSION);
}

static struct rate_likelihood likelihood_of(const struct course *course,
                                            const struct growth_evidence *evidence)
{
    const double scale = 1 / greater(course->dispersion / CHANCE_DISPERSION, 1);
    const double *information = evidence->information, *weighted = evidence->weighted;
    struct rate_likelihood likelihood = {.curvature = (float)(scale * information[0])};
    const float *rates = course->grid.rates;
    double heights[COURSE_SATURATIONS], highest = -INFINITY;
    for (int lane = 0; lane < COURSE_SATURATIONS; lane++) {
        const double s = SATURATIONS[lane],
                     seen = (weighted[0] + s * information[1]) / information[0],
                     best = clamp(seen, rates[0], rates[COURSE_RATES - 1]);
        likelihood.best[lane] = (float)best;
        likelihood.beyond[lane] = (float)(seen - best);
        heights[lane] =
            information[0] * best * (seen - best / 2) - s * (weighted[1] + s * information[2] / 2);
        highest = greater(heights[lane], highest);
    }
    for (int lane = 0; lane < COURSE_SATURATIONS; lane++)
        likelihood.least[lane] = (float)lesser(scale * (highest - heights[lane]), SURPRISE);
    return likelihood;
}

static void summarise(struct course *course, const struct course_marginals *marginals)
{
    double mean_rate = 0, square_rate = 0, rising_rate = 0, near = 0;
    for (int index = 0; index < COURSE_RATES; index++) {
        const double rate = course->grid.rates[index], all = marginals->rates[index],
                     rising = marginals->rising[index];
        mean_rate += all * rate;
        square_rate += all * square(rate);
        rising_rate += rising * rate;
        near += rising * (rate > -RAMP_MARGIN) + greater(all - rising, 0) * course->at_limit[index];
    }
    double square_slope = 0, rising_slope = 0;
    course->slope = course->saturation = course->rising = 0;
    for (int index = 0; index < COURSE_SLOPES; index++) {
        const double slope = SLOPES[index].slope, weight = marginals->slopes[index];
        course->slope += weight * slope;
        square_slope += weight * square(slope);
        course->rising += slope > 0 ? weight : 0;
        rising_slope += weight * greater(slope, 0);
    }
    for (int lane = 0; lane < COURSE_SATURATIONS; lane++)
        course->saturation += marginals->saturations[lane] * SATURATIONS[lane];
    course->near = near;
    course->held = marginals->slopes[0];
    course->growth_rate = mean_rate;
    course->growth_rate_sd = sqrt(greater(square_rate - square(mean_rate), 0));
    course->slope_sd = sqrt(greater(square_slope - square(course->slope), 0));
    course->time_left = greater(-rising_rate / rising_slope, FRAME);
}

/* The spectrum may be of the sound that follows, or of another point, so it counts for less. */
void course_assume(struct course *course, double damping, double spread)
{
    const double information = 1 / (square(spread) + square(GRID_SCALE));
    course->gathered = (struct growth_evidence){};
    growth_evidence_add(&course->gathered, information, -information * damping,
                        1 / greater(damping, GRID_SCALE));
}

bool course_advance(struct course *course, double elapsed)
{
    const struct growth_evidence *gathered = &course->gathered;
    course->gathered_time += elapsed;
    if (course->gathered_time + elapsed / 2 < FRAME)
        return false;
    if (!course->known)
        begin(course);
    const struct course_changes changes = changes_in(course, course->gathered_time);
    struct rate_likelihood likelihood = {};
    if (gathered->information[0] > 0 &&
        isfinite(gathered->weighted[1] / gathered->information[0] + gathered->information[2])) {
        if (course->known)
            learn_dispersion(course, gathered);
        likelihood = likelihood_of(course, gathered);
    }
    struct course_marginals marginals;
    course->kernels->advance(&course->grid, &changes, &likelihood, &marginals);
    summarise(course, &marginals);
    course->known = true;
    course->gathered = (struct growth_evidence){};
    course->gathered_time = 0;
    return true;
}
