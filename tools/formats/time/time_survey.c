#include "tools/formats/time/time_survey.h"

#include <math.h>

enum {
    MIN_ROWS_PER_GRID_GAP = 10, /* with more gaps than this, the step varies */
    FEW_GAPS = 8,
    MIN_ROWS_PER_GAP = 200, /* among steps that vary; with more, the times come in bursts */
};

static const double DRIFT = 1e-4;     /* relative: two quartz clocks may differ by so much */
static const double LOST_FRAME = 1.5; /* steps: a shorter one is no gap, whatever the lag */

void time_survey_start(struct time_survey *survey, const struct time_grid *fitted)
{
    *survey =
        (struct time_survey){.off_grid = !fitted, .first = NAN, .last = NAN, .shortest = INFINITY};
    if (fitted)
        survey->grid = *fitted;
    for (int i = 0; i < SURVEY_SCALES; i++)
        survey->windows[i].least = INFINITY;
}

/* Each window ends where the next begins. A window of one scale is one step of the next. */
static void advance_windows(struct time_survey *survey, double time)
{
    for (struct step_window *window = survey->windows;
         window < survey->windows + SURVEY_SCALES && ++window->steps == SHORTEST_WINDOW; window++) {
        window->least = fmin(window->least, time - window->start);
        window->most = fmax(window->most, time - window->start);
        window->start = time;
        window->steps = 0;
    }
}

static void restart_windows(struct time_survey *survey, double time)
{
    for (int i = 0; i < SURVEY_SCALES; i++) {
        survey->windows[i].start = time;
        survey->windows[i].steps = 0;
    }
}

/* The step before `step` can now be compared with both its neighbours. */
static void count_step(struct time_survey *survey, double step)
{
    double middle = survey->recent[0];
    if (is_gap_among(survey->recent[1], middle, step)) {
        survey->gaps++;
        survey->gap_time += middle;
    } else if (middle > 0) {
        survey->shortest = middle < survey->shortest ? middle : survey->shortest;
        survey->longest = middle > survey->longest ? middle : survey->longest;
    }
    survey->recent[1] = middle;
    survey->recent[0] = step;
    survey->rises += step > 0;
    survey->falls += step < 0;
    survey->repeats += step == 0;
}

static void add_time(struct time_survey *survey, double time)
{
    uint64_t lost = 0;
    if (!survey->off_grid && !time_grid_next(&survey->grid, time, &lost))
        survey->off_grid = survey->rows + 1;
    survey->grid_gaps += lost > 0;
    if (!isfinite(time)) {
        survey->missing = true;
        return;
    }

    double step = time - survey->last, change = fabs(step - survey->recent[0]);
    bool broken =
        isnan(step) || survey->missing || (lost > 0 && step > LOST_FRAME * survey->grid.step);
    if (broken)
        restart_windows(survey, time);
    else
        advance_windows(survey, time);
    if (!broken && survey->continuous && change > survey->largest_change)
        survey->largest_change = change;
    survey->continuous = !broken;
    survey->missing = false;
    if (isnan(step))
        survey->first = time;
    else
        count_step(survey, step);
    survey->last = time;
}

void time_survey_add(struct time_survey *survey, const double *times, size_t count)
{
    for (size_t i = 0; i < count; i++, survey->rows++)
        add_time(survey, times[i]);
}

/*
 * Jitter of a peak-to-peak size a changes the step by a to 2a from one row to the next, and the
 * length of any window by at most 2a. A step that really changes adds up with the window's length.
 */
bool time_survey_is_steady(const struct time_survey *survey)
{
    for (const struct step_window *window = survey->windows;
         window < survey->windows + SURVEY_SCALES; window++)
        if (window->most - window->least > 2 * survey->largest_change + DRIFT * window->most)
            return false;
    return true;
}

/*
 * A solver may cut a step short to land on a time at which it writes. Jitter would give as many
 * long steps, and rounding would give steps that are multiples of their difference.
 */
static bool has_shortened_steps(const struct time_survey *survey)
{
    double mean = time_survey_mean_step(survey), shortfall = mean - survey->shortest;
    double quanta = survey->shortest / (survey->longest - survey->shortest);
    bool one_sided = shortfall > mean / 4 && survey->longest - mean < shortfall / 4;
    return survey->repeats == 0 && one_sided && fabs(quanta - fmax(1, round(quanta))) > 0.01;
}

bool time_survey_is_even(const struct time_survey *survey)
{
    return !survey->off_grid && survey->grid_gaps <= 1 + survey->rows / MIN_ROWS_PER_GRID_GAP &&
           time_survey_is_steady(survey) && !has_shortened_steps(survey);
}

bool time_survey_can_resample(const struct time_survey *survey)
{
    bool bursts = survey->gaps > FEW_GAPS && (survey->gaps > survey->rows / MIN_ROWS_PER_GAP ||
                                              2 * survey->gap_time > survey->last - survey->first);
    return survey->falls + survey->repeats == 0 && !bursts && survey->longest > 0 &&
           is_plausible_step(time_survey_mean_step(survey));
}

double time_survey_mean_step(const struct time_survey *survey)
{
    return (survey->last - survey->first - survey->gap_time) /
           (double)(survey->rises - survey->gaps);
}
