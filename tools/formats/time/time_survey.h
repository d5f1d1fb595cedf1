/* What all the times of a recording show about its step. */
#pragma once

#include "tools/formats/time/grid.h"

enum {
    SURVEY_SCALES = 4,
    SHORTEST_WINDOW = 8, /* steps; each scale's windows are eight times as long as the last's */
};

/* The least and the most time that a number of steps took. */
struct step_window {
    uint64_t steps; /* so far in the present window */
    double start, least, most;
};

struct time_survey {
    struct time_grid grid;
    uint64_t off_grid; /* the first row that the grid cannot follow, counted from 1; or 0 */
    uint64_t rows, rises, falls, repeats, grid_gaps;
    double first, last;

    /* Single steps that are much longer than both their neighbours are gaps. */
    uint64_t gaps;
    double gap_time, shortest, longest; /* s; the last two are of the other steps */

    struct step_window windows[SURVEY_SCALES];
    double largest_change; /* s, of the step from one row to the next */
    double recent[2];      /* the last step, and the one before it */
    bool continuous;       /* the last step was no gap, and had both its times */
    bool missing;          /* the last row had no time */
};

/* `fitted` is the grid that fits the first times, or NULL if none does. */
void time_survey_start(struct time_survey *survey, const struct time_grid *fitted);
void time_survey_add(struct time_survey *survey, const double *times, size_t count);

/* Whether the step is the same throughout, but for what jitter or rounding can explain. */
bool time_survey_is_steady(const struct time_survey *survey);

/* Whether it is steady, and the times lie on the grid with few gaps. */
bool time_survey_is_even(const struct time_survey *survey);

/* Whether the times rise strictly with few gaps, so that the frames can be interpolated. */
bool time_survey_can_resample(const struct time_survey *survey);

/* In s, without the gaps. */
double time_survey_mean_step(const struct time_survey *survey);

/* The rule for a gap among steps that vary. A neighbour that does not exist is 0. */
static inline bool is_gap_among(double before, double step, double after)
{
    enum {
        GAP_RATIO = 3 /* solvers change their step by less than this, or keep the new one */
    };
    return step > GAP_RATIO * before && step > GAP_RATIO * after && before + after > 0;
}
