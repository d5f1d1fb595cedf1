#include "filter/judge/course.h"

#include "dsp/arithmetic.h"

#include <string.h>

static const double FRAME = 0.1; /* s */

/* The grid is even in asinh(rate / GRID_SCALE), and reaches from -250 to 11 1/s. */
static const double GRID_SCALE = 6, GRID_STEP = 0.052, GRID_FIRST = -4.42;

/* The first is a hold. The shares are of the ramps: a slow one has time to show itself. */
static const struct course_slope {
    double slope, share; /* 1/s^2 */
} SLOPES[COURSE_SLOPES] = {{0, 0},    {0.25, 0.02}, {0.5, 0.04},  {1, 0.08}, {2, 0.16},
                           {4, 0.26}, {8, 0.06},    {-0.5, 0.04}, {-2, 0.1}, {-8, 0.24}};

/* The saturations, in 1/s^2, and their prior. The paper's rig has about 30. */
static const struct course_saturations {
    float4 values, prior;
} SATURATIONS[SATURATION_GROUPS] = {{{0, 3, 7, 13}, {0.5F, 0.17F, 0.12F, 0.08F}},
                                    {{21, 32, 50, 80}, {0.055F, 0.04F, 0.023F, 0.012F}}};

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

static const float SURPRISE = 40; /* in log-likelihood: the most that one frame counts */

static float sum_of(float4 values)
{
    return (values[0] + values[1]) + (values[2] + values[3]);
}

static void begin(struct course *course)
{
    for (int index = 0; index < COURSE_RATES; index++) {
        const double place = GRID_FIRST + index * GRID_STEP;
        course->rates[index] = (float)(GRID_SCALE * sinh(place));
        course->per_rate[index] = (float)(1 / (GRID_SCALE * GRID_STEP * cosh(place)));
        course->at_limit[index] =
            (float)(erfc(-(course->rates[index] + LEAST_MARGIN) / RATE_ERROR / M_SQRT2) / 2);
    }
    course->dispersion = 1;
}

/* Moves the weights of one slope along the grid. Those that reach its end stay there. */
static void advect(struct course *course, int slope, float change)
{
    float4 moved[COURSE_RATES + 1][SATURATION_GROUPS] = {};
    for (int index = 0; index < COURSE_RATES; index++) {
        const float place =
            (float)clamp((float)index + change * course->per_rate[index], 0, COURSE_RATES - 1);
        const int below = (int)place;
        for (int group = 0; group < SATURATION_GROUPS; group++) {
            const float4 own = course->weights[slope][index][group],
                         above = own * (place - (float)below);
            moved[below][group] += own - above;
            moved[below + 1][group] += above;
        }
    }
    memcpy(course->weights[slope], moved, sizeof course->weights[slope]);
}

static void predict(struct course *course, double elapsed)
{
    const float step = (float)(course->known ? STEP_HAZARD * elapsed : 1),
                start = (float)(course->known ? RAMP_HAZARD * elapsed : FIRST_RAMP),
                end = (float)(END_HAZARD * elapsed), load = (float)(LOAD_HAZARD * elapsed);
    for (int index = 0; index < COURSE_RATES; index++) {
        float4 *holds = course->weights[0][index];
        const float drawn = step / COURSE_RATES + load * sum_of(holds[0] + holds[1]);
        for (int group = 0; group < SATURATION_GROUPS; group++) {
            const float4 held = (1 - load) * holds[group] + drawn * SATURATIONS[group].prior;
            float4 ramping = {};
            for (int slope = 1; slope < COURSE_SLOPES; slope++)
                ramping += course->weights[slope][index][group];
            /* A ramp that ends gives way to a hold, or to another ramp. */
            const float4 begun = start * held + end / 2 * ramping;
            holds[group] = (1 - start) * held + end / 2 * ramping;
            for (int slope = 1; slope < COURSE_SLOPES; slope++) {
                float4 *own = &course->weights[slope][index][group];
                *own = (1 - end) * *own + (float)SLOPES[slope].share * begun;
            }
        }
    }
    for (int slope = 1; slope < COURSE_SLOPES; slope++)
        advect(course, slope, (float)(SLOPES[slope].slope * elapsed));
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

/* For each saturation, the loss in log-likelihood is a parabola in the rate. */
struct rate_likelihood {
    float curvature;
    float4 best[SATURATION_GROUPS];   /* the likeliest rate on the grid */
    float4 beyond[SATURATION_GROUPS]; /* from there to the parabola's vertex */
    float4 least[SATURATION_GROUPS];  /* the loss there, against the likeliest saturation's */
};

static struct rate_likelihood likelihood_of(const struct course *course,
                                            const struct growth_evidence *evidence)
{
    const double scale = 1 / greater(course->dispersion / CHANCE_DISPERSION, 1);
    const double *information = evidence->information, *weighted = evidence->weighted;
    struct rate_likelihood likelihood = {.curvature = (float)(scale * information[0])};
    double heights[SATURATION_GROUPS][4], highest = -INFINITY;
    for (int group = 0; group < SATURATION_GROUPS; group++)
        for (int lane = 0; lane < 4; lane++) {
            const double s = SATURATIONS[group].values[lane],
                         seen = (weighted[0] + s * information[1]) / information[0],
                         best = clamp(seen, course->rates[0], course->rates[COURSE_RATES - 1]);
            likelihood.best[group][lane] = (float)best;
            likelihood.beyond[group][lane] = (float)(seen - best);
            heights[group][lane] = information[0] * best * (seen - best / 2) -
                                   s * (weighted[1] + s * information[2] / 2);
            highest = greater(heights[group][lane], highest);
        }
    for (int group = 0; group < SATURATION_GROUPS; group++)
        for (int lane = 0; lane < 4; lane++)
            likelihood.least[group][lane] =
                (float)lesser(scale * (highest - heights[group][lane]), SURPRISE);
    return likelihood;
}

/* exp(-loss), as (1 + loss / n)^-n. That is Student's, whose tails are a little heavier. */
static float4 weight_of(float4 loss)
{
    const int doublings = 6;
    for (int lane = 0; lane < 4; lane++)
        loss[lane] = loss[lane] < SURPRISE ? loss[lane] : SURPRISE;
    float4 weight = 1 / (1 + loss / (float)(1 << doublings));
    for (int doubling = 0; doubling < doublings; doubling++)
        weight *= weight;
    return weight;
}

static void analyse(struct course *course, const struct growth_evidence *evidence)
{
    const struct rate_likelihood likelihood = likelihood_of(course, evidence);
    float4 factors[COURSE_RATES][SATURATION_GROUPS], total = {};
    for (int index = 0; index < COURSE_RATES; index++)
        for (int group = 0; group < SATURATION_GROUPS; group++) {
            const float4 off = likelihood.best[group] - course->rates[index];
            float4 prior = {};
            for (int slope = 0; slope < COURSE_SLOPES; slope++)
                prior += course->weights[slope][index][group];
            factors[index][group] =
                weight_of(likelihood.least[group] +
                          likelihood.curvature * off * (off / 2 + likelihood.beyond[group]));
            total += prior * factors[index][group];
        }
    const float normaliser = 1 / sum_of(total);
    for (int slope = 0; slope < COURSE_SLOPES; slope++)
        for (int index = 0; index < COURSE_RATES; index++)
            for (int group = 0; group < SATURATION_GROUPS; group++)
                course->weights[slope][index][group] *= normaliser * factors[index][group];
}

/* Sums over one slope's weights. */
struct slope_sums {
    double weight, rate, square_rate, saturation, near;
};

static struct slope_sums sums_of(const struct course *course, int slope)
{
    const bool rising = SLOPES[slope].slope > 0;
    float4 weights[SATURATION_GROUPS] = {}, first = {}, second = {}, near = {};
    for (int index = 0; index < COURSE_RATES; index++) {
        const float4 *own = course->weights[slope][index], both = own[0] + own[1];
        const float rate = course->rates[index];
        weights[0] += own[0];
        weights[1] += own[1];
        first += both * rate;
        second += both * (rate * rate);
        near += both * (rising ? (float)(rate > -RAMP_MARGIN) : course->at_limit[index]);
    }
    return (struct slope_sums){
        sum_of(weights[0] + weights[1]), sum_of(first), sum_of(second),
        sum_of(weights[0] * SATURATIONS[0].values + weights[1] * SATURATIONS[1].values),
        sum_of(near)};
}

static void summarise(struct course *course)
{
    double square_rate = 0, square_slope = 0, rising_rate = 0, rising_slope = 0;
    course->growth_rate = course->slope = course->saturation = 0;
    course->near = course->rising = 0;
    for (int index = 0; index < COURSE_SLOPES; index++) {
        const struct slope_sums sums = sums_of(course, index);
        const double slope = SLOPES[index].slope;
        course->growth_rate += sums.rate;
        course->slope += sums.weight * slope;
        course->saturation += sums.saturation;
        course->near += sums.near;
        square_rate += sums.square_rate;
        square_slope += sums.weight * square(slope);
        if (slope == 0)
            course->held = sums.weight;
        if (slope > 0) {
            course->rising += sums.weight;
            rising_rate += sums.rate;
            rising_slope += sums.weight * slope;
        }
    }
    course->growth_rate_sd = sqrt(greater(square_rate - square(course->growth_rate), 0));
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
    predict(course, course->gathered_time);
    if (gathered->information[0] > 0 &&
        isfinite(gathered->weighted[1] / gathered->information[0] + gathered->information[2])) {
        if (course->known)
            learn_dispersion(course, gathered);
        analyse(course, gathered);
    }
    summarise(course);
    course->known = true;
    course->gathered = (struct growth_evidence){};
    course->gathered_time = 0;
    return true;
}
