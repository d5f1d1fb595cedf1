#include "filter/judge/course.h"

#include "dsp/arithmetic.h"

#include <string.h>

static const double FRAME = 0.1; /* s */

/* The grid is even in asinh(rate / GRID_SCALE), and reaches from -250 to 11 1/s. */
static const double GRID_SCALE = 6, GRID_STEP = 0.052, GRID_FIRST = -4.42;

/* The first is a hold. The shares are of the ramps: a slow one has time to show itself. */
static const struct course_slope {
    double slope, share; /* 1/s^2 */
} SLOPES[COURSE_SLOPES] = {{0, 0},    {0.25, 0.02}, {0.5, 0.04},  {1, 0.06}, {2, 0.1},
                           {4, 0.16}, {8, 0.24},    {-0.5, 0.04}, {-2, 0.1}, {-8, 0.24}};

/* How often, in 1/s, an operator begins a ramp, ends one, and steps to another point. */
static const double RAMP_HAZARD = 0.006, END_HAZARD = 0.02, STEP_HAZARD = 0.0015;
static const double FIRST_RAMP = 0.1;   /* the chance that a mode is on a ramp when it is found */
static const double LEAST_MARGIN = 0.5; /* 1/s: a hold with less damping is at the limit */
static const double LOOK_AHEAD = 1;     /* s: a ramp is near the limit so long before it */

static const double DISPERSION_FRAMES = 100; /* over which the evidence's scatter is measured */

static const double MOST_DISPERSION =
    4; /* with more, a wrong course would discount all that refutes it */

/* The saturations s, in 1/s^2, and their prior. The paper's rig has about 30. */
static const saturations SATURATION = {0, 3, 7, 13, 21, 32, 50, 80},
                         SATURATION_PRIOR = {0.5F,   0.17F, 0.12F,  0.08F,
                                             0.055F, 0.04F, 0.023F, 0.012F};
static const double SATURATION_HAZARD = 0.01; /* 1/s: it changes with the forcing */

static const float SURPRISE = 30; /* in log-likelihood: the most that one frame counts */

static float sum_of(const saturations *values)
{
    float sum = 0;
    for (int lane = 0; lane < COURSE_SATURATIONS; lane++)
        sum += (*values)[lane];
    return sum;
}

static void begin(struct course *course)
{
    for (int index = 0; index < COURSE_RATES; index++) {
        const double place = GRID_FIRST + index * GRID_STEP;
        course->rates[index] = (float)(GRID_SCALE * sinh(place));
        course->per_rate[index] = (float)(1 / (GRID_SCALE * GRID_STEP * cosh(place)));
    }
    course->dispersion = 1;
}

/* Moves the weights of one slope along the grid. Those that reach its end stay there. */
static void advect(const float *per_rate, saturations weights[COURSE_RATES], float change)
{
    saturations moved[COURSE_RATES + 1] = {};
    for (int index = 0; index < COURSE_RATES; index++) {
        const float shifted = (float)index + change * per_rate[index],
                    place = shifted < 0                  ? 0
                            : shifted > COURSE_RATES - 1 ? COURSE_RATES - 1
                                                         : shifted;
        const int below = (int)place;
        const saturations above = weights[index] * (place - (float)below);
        moved[below] += weights[index] - above;
        moved[below + 1] += above;
    }
    memcpy(weights, moved, COURSE_RATES * sizeof *weights);
}

static void predict(struct course *course, double elapsed)
{
    const float step = (float)(course->known ? STEP_HAZARD * elapsed : 1),
                start = (float)(course->known ? RAMP_HAZARD * elapsed : FIRST_RAMP),
                end = (float)(END_HAZARD * elapsed), change = (float)(SATURATION_HAZARD * elapsed);
    for (int index = 0; index < COURSE_RATES; index++) {
        saturations held = course->weights[0][index], ramping = {};
        held += (step / COURSE_RATES + change * sum_of(&held)) * SATURATION_PRIOR - change * held;
        for (int slope = 1; slope < COURSE_SLOPES; slope++)
            ramping += course->weights[slope][index];
        /* A ramp that ends gives way to a hold, or to another ramp. */
        const saturations begun = start * held + end / 2 * ramping;
        course->weights[0][index] = (1 - start) * held + end / 2 * ramping;
        for (int slope = 1; slope < COURSE_SLOPES; slope++)
            course->weights[slope][index] =
                (1 - end) * course->weights[slope][index] + (float)SLOPES[slope].share * begun;
    }
    for (int slope = 1; slope < COURSE_SLOPES; slope++)
        advect(course->per_rate, course->weights[slope], (float)(SLOPES[slope].slope * elapsed));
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

/* For each saturation the log-likelihood is a parabola in the rate, with one curvature. */
static void analyse(struct course *course, const struct growth_evidence *evidence)
{
    /* What scatters the frames also makes neighbouring ones err alike, by about as much again. */
    const double scale = 1 / square(greater(course->dispersion, 1));
    const double *information = evidence->information, *weighted = evidence->weighted;
    double seen[COURSE_SATURATIONS], nearest[COURSE_SATURATIONS], heights[COURSE_SATURATIONS],
        highest = -INFINITY;
    for (int lane = 0; lane < COURSE_SATURATIONS; lane++) {
        const double s = SATURATION[lane];
        seen[lane] = (weighted[0] + s * information[1]) / information[0];
        nearest[lane] = clamp(seen[lane], course->rates[0], course->rates[COURSE_RATES - 1]);
        heights[lane] = information[0] * nearest[lane] * (seen[lane] - nearest[lane] / 2) -
                        s * (weighted[1] + s * information[2] / 2);
        highest = greater(heights[lane], highest);
    }
    saturations top, beyond, below_highest, total = {};
    for (int lane = 0; lane < COURSE_SATURATIONS; lane++) {
        top[lane] = (float)nearest[lane];
        beyond[lane] = (float)(seen[lane] - nearest[lane]);
        below_highest[lane] = (float)lesser(scale * (highest - heights[lane]), SURPRISE);
    }
    const float curvature = (float)(scale * information[0]);
    for (int index = 0; index < COURSE_RATES; index++) {
        const saturations off = top - course->rates[index];
        saturations likelihood = below_highest + curvature * off * (off / 2 + beyond);
        for (int lane = 0; lane < COURSE_SATURATIONS; lane++)
            likelihood[lane] = likelihood[lane] < SURPRISE ? likelihood[lane] : SURPRISE;
        likelihood = 1 - likelihood / 1024; /* exp(-x), as (1 - x / n)^n */
        for (int doubling = 0; doubling < 10; doubling++)
            likelihood *= likelihood;
        for (int slope = 0; slope < COURSE_SLOPES; slope++)
            total += course->weights[slope][index] *= likelihood;
    }
    const float normaliser = 1 / sum_of(&total);
    for (int slope = 0; slope < COURSE_SLOPES; slope++)
        for (int index = 0; index < COURSE_RATES; index++)
            course->weights[slope][index] *= normaliser;
}

static void summarise(struct course *course)
{
    double mean = 0, mean_square = 0, mean_slope = 0, square_slope = 0, saturation = 0;
    double near = 0, growing = 0, rising = 0, rising_rate = 0, rising_slope = 0;
    for (int slope = 0; slope < COURSE_SLOPES; slope++) {
        saturations weights = {}, first = {}, second = {}, beyond = {}, positive = {};
        const float limit = (float)(-greater(LOOK_AHEAD * SLOPES[slope].slope, LEAST_MARGIN));
        for (int index = 0; index < COURSE_RATES; index++) {
            const saturations own = course->weights[slope][index];
            const float rate = course->rates[index];
            weights += own;
            first += own * rate;
            second += own * (rate * rate);
            if (rate > limit)
                beyond += own;
            if (rate > 0)
                positive += own;
        }
        const saturations saturated = weights * SATURATION;
        const double weight = sum_of(&weights);
        mean += sum_of(&first);
        mean_square += sum_of(&second);
        near += sum_of(&beyond);
        growing += sum_of(&positive);
        saturation += sum_of(&saturated);
        mean_slope += weight * SLOPES[slope].slope;
        square_slope += weight * square(SLOPES[slope].slope);
        course->held = slope == 0 ? weight : course->held;
        if (SLOPES[slope].slope > 0) {
            rising += weight;
            rising_rate += sum_of(&first);
            rising_slope += weight * SLOPES[slope].slope;
        }
    }
    course->growth_rate = mean;
    course->growth_rate_sd = sqrt(greater(mean_square - square(mean), 0));
    course->slope = mean_slope;
    course->slope_sd = sqrt(greater(square_slope - square(mean_slope), 0));
    course->saturation = saturation;
    course->near = near;
    course->growing = growing;
    course->rising = rising;
    course->time_left = greater(-rising_rate / rising_slope, FRAME);
}

/* The spectrum may be of the sound that follows, or of another point, so it counts for less. */
void course_assume(struct course *course, double damping, double spread)
{
    const double information = 1 / (square(spread) + square(GRID_SCALE));
    course->gathered =
        growth_evidence_of(information, -information * damping, 1 / greater(damping, GRID_SCALE));
}

bool course_add(struct course *course, const struct growth_evidence *evidence, double elapsed)
{
    const struct growth_evidence *gathered = &course->gathered;
    growth_evidence_add(&course->gathered, evidence);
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
