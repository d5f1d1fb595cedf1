#include "tools/formats/time/timing.h"

#include "tools/formats/time/time_survey.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FITTED_ROWS = 64 * BLOCK_FRAMES, /* from which the rate is found */
    MANY_REPEATS = 500,              /* of each time: a clock in whole seconds, at any rate */
    MAX_UPSAMPLING = 4,              /* of the mean rate: a solver may start with tiny steps */
};

/* Relative. A clock that drifts by less than this may be wrong, and the samples even. */
static const double CLOCK_DRIFT = 0.02;
/* Relative. A rate in a title may be rounded by so much, as 1 / 0.00002 s is for 51200 Hz. */
static const double ROUNDED_TITLE = 0.1;

bool timing_read(struct timing *timing, struct reader *reader, const struct selection *selection,
                 struct frame_block *block, struct error *error)
{
    for (bool dropped_all = true; dropped_all;) {
        if (!reader_read(reader, selection, block, error))
            return false;
        size_t read = block->count;
        restarts_apply(&timing->restarts, block, selection->count);
        dropped_all = read > 0 && block->count == 0;
    }
    for (size_t i = 0; i < block->count && timing->on_grid; i++) {
        timing->on_grid = time_grid_next(&timing->grid, block->times[i], &block->lost[i]);
        block->has_gaps |= block->lost[i] > 0;
    }
    return true;
}

/* One pass over the times. `found` gets the restarts, unless it is NULL. */
static bool survey_times(struct timing *timing, struct reader *reader, struct frame_block *block,
                         struct restarts *found, struct time_survey *survey, struct error *error)
{
    static const struct selection none;
    double *first = allocate_or_fail(2 * sizeof *first * FITTED_ROWS, error); /* half is scratch */
    size_t held = 0;
    bool read = first, fitted = false;
    while (read && (read = timing_read(timing, reader, &none, block, error))) {
        if (found)
            restarts_find(found, block);
        if (fitted) {
            time_survey_add(survey, block->times, block->count);
        } else {
            memcpy(first + held, block->times, block->count * sizeof *first);
            held += block->count;
        }
        if (!fitted && (block->count == 0 || held + BLOCK_FRAMES > FITTED_ROWS)) {
            fitted = true;
            time_survey_start(survey, time_grid_fit(&timing->grid, first, held, first + FITTED_ROWS)
                                          ? &timing->grid
                                          : NULL);
            time_survey_add(survey, first, held);
        }
        if (block->count == 0)
            break;
    }
    free(first);
    return read && reader->rewind(reader, error);
}

static bool near_ratio(double ratio, double allowed)
{
    return fabs(ratio - 1) < allowed;
}

static void choose_even_rate(const struct time_grid *grid, struct reader *reader)
{
    struct recording *recording = &reader->recording;
    double stated = recording->rate, measured = roundest_rate(1 / grid->step, grid->uncertainty);
    if (!is_plausible_step(reader->stated_rate)) {
        recording->rate = *recording->rate_problem ? 0 : measured;
        if (grid->longest_run > MANY_REPEATS && reader->options.rate == 0)
            reader_warn(reader,
                        "its clock is coarse, and the rate of %.10g Hz is counted between the "
                        "ticks: set input.rate if you know it",
                        measured);
        return;
    }
    /* A stated rate also tells whether times without a unit are in s, ms or us. */
    double allowed = RATE_TOLERANCE + grid->uncertainty, ratio = reader->stated_rate / measured;
    bool other_unit = near_ratio(ratio / 1e3, allowed) || near_ratio(ratio / 1e6, allowed);
    if (other_unit || near_ratio(ratio, reader->rounded_rate ? grid->uncertainty : allowed)) {
        recording->rate = stated;
    } else if (reader->rounded_rate) {
        recording->rate = measured;
        if (!near_ratio(ratio, ROUNDED_TITLE))
            reader_warn(reader,
                        "it states a rate of %.10g Hz, but its times give %.10g Hz, which is used",
                        reader->stated_rate, measured);
    } else {
        recording->rate = 0;
        snprintf(recording->rate_problem, NOTE_SIZE,
                 "it states a rate of %.10g Hz, but its times give %.10g Hz", reader->stated_rate,
                 measured);
    }
}

/* The highest rate that the recording keeps up, so that nothing is aliased, in two digits. */
static void choose_resampled_rate(const struct time_survey *survey, struct reader *reader)
{
    struct recording *recording = &reader->recording;
    double mean = time_survey_mean_step(survey);
    double step =
        fmax(fmin(survey->windows[0].least / SHORTEST_WINDOW, mean), mean / MAX_UPSAMPLING);
    double unit = pow(10, floor(log10(1 / step)) - 1);
    recording->rate = roundest_rate(unit * ceil((1 - RATE_TOLERANCE) / step / unit), 0);
    recording->resampled = true;
    *recording->rate_problem = '\0';
    reader_warn(reader,
                "its time step varies from %.4g to %.4g s, so it is resampled to %.10g Hz, "
                "accurately up to %.3g Hz",
                survey->shortest, survey->longest, recording->rate, 0.1 / survey->longest);
}

/* Whether the user's rate is one that evenly sampled frames with such times could have. */
static bool given_rate_fits(const struct time_survey *survey, double given)
{
    const struct step_window *window = &survey->windows[1];
    bool slight = time_survey_is_steady(survey) ||
                  (window->most > 0 && window->most < (1 + CLOCK_DRIFT) * window->least);
    return slight && near_ratio(given * time_survey_mean_step(survey), CLOCK_DRIFT);
}

/*
 * The times give no rate. With a `remedy`, the frames are not evenly spaced either, and input.rate
 * is not offered. A user who sets it all the same is warned.
 */
static bool give_up(struct timing *timing, struct reader *reader, const char *problem,
                    const char *remedy, struct error *error)
{
    timing->restarts.count = 0;
    reader->recording.rate = 0;
    snprintf(reader->recording.rate_problem, NOTE_SIZE, "%s", problem);
    if (reader->options.rate > 0)
        reader_warn(reader, "%s; the times are ignored", problem);
    return !remedy || reader->options.rate > 0 || error_set(error, "%s: %s", problem, remedy);
}

static bool refuse_several_runs(struct timing *timing, struct reader *reader, const char *unit,
                                uint64_t place, struct error *error)
{
    char problem[NOTE_SIZE];
    snprintf(problem, sizeof problem,
             "the time starts again at %s %" PRIu64 ", so the file holds blocks of several "
             "channels or runs",
             unit, place);
    return give_up(timing, reader, problem,
                   "save the channels as columns side by side, or each run in a file of its own",
                   error);
}

static bool keep_stated_rate(struct timing *timing, struct reader *reader, const char *problem)
{
    if (reader->recording.rate == 0)
        return false;
    timing->restarts.count = 0;
    reader_warn(reader, "%s, so the rate that the file states is used", problem);
    return true;
}

static bool refuse_uneven(struct timing *timing, struct reader *reader,
                          const struct time_survey *survey, const char *unit, struct error *error)
{
    char problem[NOTE_SIZE];
    const char *remedy = "interpolate the samples to even times, with numpy.interp or interp1";
    if (survey->rises == 0) {
        snprintf(problem, sizeof problem, "the time does not rise: it stays at %.10g",
                 survey->first);
    } else if (survey->falls > 0) {
        snprintf(problem, sizeof problem, "the time is uneven: it is out of order at %s %" PRIu64,
                 unit,
                 timing->restarts.out_of_order ? timing->restarts.out_of_order
                                               : timing->restarts.first_back);
        remedy = "correct it, or sort the rows by time";
    } else if (survey->repeats > MANY_REPEATS * survey->rises) {
        snprintf(problem, sizeof problem,
                 "the time is too coarse to give a rate: it changes %" PRIu64 " time%s in %" PRIu64
                 " rows",
                 survey->rises, survey->rises == 1 ? "" : "s", survey->rows);
        return keep_stated_rate(timing, reader, problem) ||
               give_up(timing, reader, problem, NULL, error);
    } else if (survey->repeats > 0) {
        snprintf(problem, sizeof problem,
                 "the time is uneven, and has too few digits to resample by");
        remedy = "save it with more (in OpenFOAM, raise timePrecision)";
    } else {
        snprintf(problem, sizeof problem,
                 "the time is uneven: its step jumps about between %.4g and %.4g", survey->shortest,
                 survey->longest);
    }
    /* Gaps before a late failure are still found. */
    timing->on_grid = survey->off_grid > FITTED_ROWS && timing->restarts.count == 0;
    bool may_be_even = time_survey_is_steady(survey) || reader->times_are_indices;
    return give_up(timing, reader, problem, may_be_even ? NULL : remedy, error);
}

static bool decide(struct timing *timing, struct reader *reader, struct frame_block *block,
                   struct restarts *found, struct error *error)
{
    struct time_survey survey;
    if (!survey_times(timing, reader, block, found, &survey, error))
        return false;
    if (survey.rows < 2)
        return true;
    if (survey.falls > 0 && survey.rises <= survey.falls / 2 && survey.last < survey.first)
        return error_set(error, "the time runs backwards: sort the rows by time");
    restarts_finish(found);
    timing->restarts = *found;
    const char *unit = block->lines[0] ? "line" : "frame";
    if (found->back_to_start)
        return refuse_several_runs(timing, reader, unit, found->back_to_start, error);
    if (found->out_of_order)
        return refuse_uneven(timing, reader, &survey, unit, error);

    if (found->count > 0) {
        if (!survey_times(timing, reader, block, NULL, &survey, error))
            return false;
        /* Restarts that overwrite nearly all that was written are other runs. */
        if (timing->restarts.dropped > survey.rows - survey.rows / 10)
            return refuse_several_runs(timing, reader, unit, found->first_back, error);
        reader_warn(
            reader,
            "the time goes back or repeats in %zu place%s, as after a restart: the later rows "
            "count, and %" PRIu64 " earlier ones are passed over",
            found->count, found->count == 1 ? "" : "s", timing->restarts.dropped);
        restarts_rewind(&timing->restarts);
        reader->recording.frames = 0;
    }

    if (time_survey_is_even(&survey)) {
        timing->on_grid = survey.grid_gaps > 0;
        if (!reader->times_are_indices)
            choose_even_rate(&timing->grid, reader);
        return true;
    }
    if (reader->times_are_indices || !time_survey_can_resample(&survey))
        return refuse_uneven(timing, reader, &survey, unit, error);
    if (given_rate_fits(&survey, reader->options.rate)) {
        reader_warn(reader, "its times stray from input.rate a little, and are ignored");
        return true;
    }
    reader->recording.frames = 0;
    choose_resampled_rate(&survey, reader);
    return true;
}

bool timing_find(struct timing *timing, struct reader *reader, struct frame_block *block,
                 struct error *error)
{
    struct recording *recording = &reader->recording;
    bool stated = is_plausible_step(reader->stated_rate);
    recording->rate =
        stated && !*recording->rate_problem ? roundest_rate(reader->stated_rate, 0) : 0;
    recording->unitless_time &= !stated;
    if (!recording->timed)
        return true;
    struct restarts *found = allocate_or_fail(sizeof *found, error);
    bool decided = found && decide(timing, reader, block, found, error);
    free(found);
    block->count = 0;
    return decided;
}
