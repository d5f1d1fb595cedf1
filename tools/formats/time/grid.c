#include "tools/formats/time/grid.h"

#include <math.h>
#include <stdlib.h>

enum {
    LONGEST_RUN = 65536,  /* equal times; more is a clock that has stopped */
    COARSE_RUN = 16,      /* equal times, from which the ticks of the clock are counted */
    MEMORY = 50,          /* frames over which the line and the count of gaps adapt */
    MAX_RECENT_GAPS = 16, /* more is a change of step */
};

static const double TICK_ROUNDING = 0.01;    /* ticks */
static const double FORGOTTEN = 1e-6;        /* gaps */
static const double longest_gap = 1e12;      /* frames */
static const double jitter_tolerance = 0.75; /* frames: less than one lost frame */

static int ascending(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static size_t longest_run(const double *times, size_t count)
{
    size_t longest = 1;
    for (size_t i = 1, run = 1; i < count; i++) {
        run = times[i] == times[i - 1] ? run + 1 : 1;
        longest = run > longest ? run : longest;
    }
    return longest;
}

/* The median over stretches that are long against the rounding: gaps do not move it. */
static double rough_step(const double *times, size_t count, size_t run, double *scratch)
{
    size_t stretch = count / 8 < 16 * run ? count / 8 : 16 * run, stretches = 0;
    if (stretch < run)
        stretch = run;
    for (size_t i = 0; i + stretch < count; i += stretch)
        if (isfinite(times[i + stretch] - times[i]))
            scratch[stretches++] = (times[i + stretch] - times[i]) / stretch;
    qsort(scratch, stretches, sizeof *scratch, ascending);
    return stretches ? scratch[(stretches - 1) / 2] : NAN;
}

/* Averages the steps within `reach` of `rough`, and returns how many others there were. */
static size_t refine(struct time_grid *grid, const double *times, size_t count, double rough,
                     double reach)
{
    double sum = 0, least = INFINITY, most = -INFINITY;
    size_t kept = 0;
    for (size_t i = 1; i < count; i++) {
        double step = times[i] - times[i - 1];
        if (!(fabs(step - rough) <= reach))
            continue;
        sum += step;
        least = fmin(least, step);
        most = fmax(most, step);
        kept++;
    }
    size_t others = count - 1 - kept;
    grid->step = sum / kept;
    grid->uncertainty = (most - least) * sqrt(1.0 + others) / sum;
    return others;
}

static bool fit_steps(struct time_grid *grid, const double *times, size_t count, size_t run,
                      double *scratch)
{
    double rough = rough_step(times, count, run, scratch);
    if (!(rough > 0))
        return false;
    size_t others = refine(grid, times, count, rough, rough * (run == 1 ? 0.6 : run + 0.1));
    if (others > 2 + count / 100) {
        /* Too many for gaps: rounding almost as coarse as the step, or jitter. */
        refine(grid, times, count, rough, rough * (run + 0.2));
        grid->tolerance = 1;
    }
    return true;
}

/*
 * A clock that ticks once in many frames gives the step by the frames between its ticks. Those
 * before the first tick, after the last and beside a jump make part of one. False if it is no such
 * clock. The step is NaN if no tick is whole.
 */
static bool fit_ticks(struct time_grid *grid, const double *times, size_t count)
{
    double tick = INFINITY;
    for (size_t i = 1; i < count; i++)
        tick = times[i] > times[i - 1] ? fmin(tick, times[i] - times[i - 1]) : tick;
    double frames = 0, span = 0, fewest = INFINITY, most = 0, stretches = 1;
    for (size_t i = 1, start = 0; i < count; i++) {
        double ticks = (times[i] - times[i - 1]) / tick;
        if (times[i] == times[i - 1])
            continue;
        if (!(ticks > 0 && fabs(ticks - round(ticks)) < TICK_ROUNDING))
            return false;
        if (start > 0 && round(ticks) == 1) {
            frames += (double)(i - start);
            span += times[i] - times[i - 1];
            fewest = fmin(fewest, (double)(i - start));
            most = fmax(most, (double)(i - start));
        }
        stretches += round(ticks) > 1;
        start = round(ticks) == 1 ? i : 0;
    }
    grid->step = span / frames;
    grid->uncertainty = sqrt(stretches) * fmax(1, most - fewest) / frames;
    return true;
}

bool time_grid_fit(struct time_grid *grid, const double *times, size_t count, double *scratch)
{
    *grid = (struct time_grid){.tolerance = jitter_tolerance};
    size_t run = longest_run(times, count);
    bool ticks = run >= COARSE_RUN && fit_ticks(grid, times, count);
    if (!ticks && !fit_steps(grid, times, count, run, scratch))
        return false;
    /* Repeats that the first frames will meet are known already. */
    grid->longest_run = run > 1 && times[0] != times[count - 1] && run <= LONGEST_RUN ? run : 1;
    return is_plausible_step(grid->step);
}

double roundest_rate(double rate, double uncertainty)
{
    double allowed = fmin(uncertainty, RATE_TOLERANCE) + 1e-11;
    for (int digits = 1; digits < 12; digits++) {
        double exponent = floor(log10(rate)) + 1 - digits, unit = pow(10, fabs(exponent));
        double rounded = exponent < 0 ? round(rate * unit) / unit : round(rate / unit) * unit;
        if (fabs(rounded - rate) <= allowed * rate)
            return rounded;
    }
    return rate;
}

bool time_grid_next(struct time_grid *grid, double time, uint64_t *lost)
{
    *lost = 0;
    if (!isfinite(time)) {
        grid->previous += grid->step;
        return true;
    }
    double steps = grid->frames++ ? (time - grid->previous) / grid->step : 1;
    grid->previous = time;
    grid->repeats = steps == 0 ? grid->repeats + 1 : 1;
    if (grid->repeats > grid->longest_run)
        grid->longest_run = grid->repeats;

    unsigned run = grid->longest_run;
    double tolerance = grid->tolerance + (run > 1 ? run : 0), ahead = steps - 1 - grid->lag;
    if (!(ahead >= -tolerance && ahead < longest_gap) || run > LONGEST_RUN)
        return false;
    if (ahead > tolerance) {
        *lost = (uint64_t)round(ahead);
        ahead -= (double)*lost;
        grid->recent_gaps++;
    }
    /* Arithmetic would slow down as the count decayed into the subnormal numbers. */
    grid->recent_gaps = grid->recent_gaps > FORGOTTEN ? grid->recent_gaps * (1 - 1.0 / MEMORY) : 0;
    uint64_t memory = (uint64_t)MEMORY * run;
    grid->lag = -ahead * (1 - 1 / (double)(grid->frames < memory ? grid->frames : memory));
    return grid->recent_gaps < MAX_RECENT_GAPS;
}
