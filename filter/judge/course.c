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
static const double FIRST_RAMP = 0.1; /* the chance that a mode is on a ramp when it is found */
static const double LOOK_AHEAD = 1;   /* s: a ramp is near the limit so long before it */

static const double DISPERSION_FRAMES = 100; /* over which the evidence's scatter is measured */

struct course_grid {
    float rates[COURSE_RATES], per_rate[COURSE_RATES]; /* 1/s, and points for each 1/s */
};

static void grid_init(struct course_grid *grid)
{
    double rising = exp(GRID_FIRST), falling = 1 / rising;
    for (int index = 0; index < COURSE_RATES; index++) {
        grid->rates[index] = (float)(GRID_SCALE * (rising - falling) / 2);
        grid->per_rate[index] = (float)(2 / (GRID_SCALE * GRID_STEP * (rising + falling)));
        rising *= exp(GRID_STEP);
        falling *= exp(-GRID_STEP);
    }
}

/* Moves the weights of one slope along the grid. Those that reach its end stay there. */
static void advect(const struct course_grid *grid, float weights[COURSE_RATES], float change)
{
    float moved[COURSE_RATES + 1] = {};
    for (int index = 0; index < COURSE_RATES; index++) {
        float place =
            (float)clamp((float)index + change * grid->per_rate[index], 0, COURSE_RATES - 1);
        int below = (int)place;
        moved[below] += weights[index] * (1 - (place - (float)below));
        moved[below + 1] += weights[index] * (place - (float)below);
    }
    memcpy(weights, moved, COURSE_RATES * sizeof *weights);
}

static void predict(struct course *course, const struct course_grid *grid, double elapsed)
{
    const double step = course->known ? STEP_HAZARD * elapsed : 1,
                 begin = course->known ? RAMP_HAZARD * elapsed : FIRST_RAMP,
                 end = END_HAZARD * elapsed;
    for (int index = 0; index < COURSE_RATES; index++) {
        double held = course->weights[0][index] + step / COURSE_RATES, ramping = 0;
        for (int slope = 1; slope < COURSE_SLOPES; slope++)
            ramping += course->weights[slope][index];
        /* A ramp that ends gives way to a hold, or to another ramp. */
        double begun = begin * held + end / 2 * ramping;
        course->weights[0][index] = (float)((1 - begin) * held + end / 2 * ramping);
        for (int slope = 1; slope < COURSE_SLOPES; slope++)
            course->weights[slope][index] =
                (float)((1 - end) * course->weights[slope][index] + SLOPES[slope].share * begun);
    }
    for (int slope = 1; slope < COURSE_SLOPES; slope++)
        advect(grid, course->weights[slope], (float)(SLOPES[slope].slope * elapsed));
}

/* Gusts and a wandering growth rate scatter the evidence more than it claims. */
static void learn_dispersion(struct course *course, struct growth_evidence evidence)
{
    const double most = 16; /* times the usual: more is a change */
    double surprise =
        square(evidence.weighted - evidence.information * course->growth_rate) /
        (evidence.information * (1 + evidence.information * square(course->growth_rate_sd)));
    course->frames = lesser(course->frames + 1, DISPERSION_FRAMES);
    course->dispersion += (lesser(surprise, most * course->dispersion) - course->dispersion) /
                          (course->frames + DISPERSION_FRAMES / 10);
}

static void analyse(struct course *course, const struct course_grid *grid,
                    struct growth_evidence evidence)
{
    /* What scatters the frames also makes neighbouring ones err alike, by about as much again. */
    const double scale = 1 / square(greater(course->dispersion, 1));
    const double seen = clamp(evidence.weighted / evidence.information, grid->rates[0],
                              grid->rates[COURSE_RATES - 1]);
    double total = 0;
    for (int index = 0; index < COURSE_RATES; index++) {
        double rate = grid->rates[index];
        double loss =
            (seen - rate) * (evidence.weighted - evidence.information * (seen + rate) / 2);
        float likelihood = expf((float)-lesser(scale * loss, 30));
        for (int slope = 0; slope < COURSE_SLOPES; slope++)
            total += course->weights[slope][index] *= likelihood;
    }
    for (int slope = 0; slope < COURSE_SLOPES; slope++)
        for (int index = 0; index < COURSE_RATES; index++)
            course->weights[slope][index] *= (float)(1 / total);
}

static void summarise(struct course *course, const struct course_grid *grid)
{
    double mean = 0, mean_square = 0, mean_slope = 0, square_slope = 0;
    double near = 0, rising = 0, rising_rate = 0, rising_slope = 0;
    for (int slope = 0; slope < COURSE_SLOPES; slope++) {
        float weight = 0, first = 0, second = 0, beyond = 0;
        const float limit = (float)(-LOOK_AHEAD * greater(SLOPES[slope].slope, 0));
        for (int index = 0; index < COURSE_RATES; index++) {
            float own = course->weights[slope][index], rate = grid->rates[index];
            weight += own;
            first += own * rate;
            second += own * rate * rate;
            beyond += rate > limit ? own : 0;
        }
        mean += first;
        mean_square += second;
        near += beyond;
        mean_slope += weight * SLOPES[slope].slope;
        square_slope += weight * square(SLOPES[slope].slope);
        if (SLOPES[slope].slope > 0) {
            rising += weight;
            rising_rate += first;
            rising_slope += weight * SLOPES[slope].slope;
        }
    }
    course->growth_rate = mean;
    course->growth_rate_sd = sqrt(greater(mean_square - square(mean), 0));
    course->slope = mean_slope;
    course->slope_sd = sqrt(greater(square_slope - square(mean_slope), 0));
    course->near = near;
    course->rising = rising;
    course->time_left = greater(-rising_rate / rising_slope, FRAME);
}

bool course_add(struct course *course, struct growth_evidence evidence, double elapsed)
{
    course->gathered.information += evidence.information;
    course->gathered.weighted += evidence.weighted;
    course->gathered_time += elapsed;
    if (course->gathered_time + elapsed / 2 < FRAME)
        return false;
    struct course_grid grid;
    grid_init(&grid);
    predict(course, &grid, course->gathered_time);
    evidence = course->gathered;
    course->dispersion = course->known ? course->dispersion : 1;
    if (evidence.information > 0 && isfinite(evidence.weighted / evidence.information)) {
        if (course->known)
            learn_dispersion(course, evidence);
        analyse(course, &grid, evidence);
    }
    summarise(course, &grid);
    course->known = true;
    course->gathered = (struct growth_evidence){};
    course->gathered_time = 0;
    return true;
}
