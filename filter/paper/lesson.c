#include "filter/paper/lesson.h"

#include "dsp/butterworth.h"
#include "dsp/isa.h"
#include "filter/paper/runs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAND_PASS_ORDER = 4,
    RUNS_STREAM = 0x72756e00
};

/* What one recording gives, a network step apart. */
struct chapter {
    struct chapter *next;
    uint32_t usable;
    double *raw, *reference; /* [length][microphones] */
    double modes[];          /* [2 * runs][length][2] */
};

struct paper_course {
    struct paper_plan plan;
    struct chapter *chapters;
    unsigned count;
    double level; /* Pa */
};

struct paper_course *paper_course_create(void)
{
    return calloc(1, sizeof(struct paper_course));
}

void paper_course_destroy(struct paper_course *course)
{
    while (course && course->chapters) {
        struct chapter *next = course->chapters->next;
        free(course->chapters);
        course->chapters = next;
    }
    free(course);
}

static void thin_out(const struct paper_lesson *lesson, const double *frames, double *steps)
{
    const struct paper_plan *plan = &lesson->plan;
    for (size_t step = 0; step < plan->length; step++) {
        const double *frame =
            frames + (plan->margin + step * plan->table.network_step) * plan->microphones;
        for (unsigned k = 0; k < plan->microphones; k++)
            *steps++ = lesson->window.usable >> k & 1 ? frame[k] : 0;
    }
}

static bool band_pass(const struct paper_lesson *lesson, double *steps)
{
    const struct paper_plan *plan = &lesson->plan;
    const size_t size = plan->window * plan->microphones * sizeof(double);
    struct butterworth filter;
    double *frames = lanes_allocate(size, 1);
    bool done = frames && butterworth_band_pass(&filter, BAND_PASS_ORDER, plan->table.band[0],
                                                plan->table.band[1], lesson->rate);
    if (done) {
        memcpy(frames, lesson->window.frames, size);
        butterworth_zero_phase(&filter, frames, plan->window, plan->microphones);
        thin_out(lesson, frames, steps);
    }
    free(frames);
    return done;
}

static bool write_chapter(struct chapter *chapter, unsigned number,
                          const struct paper_lesson *lesson, const double *reference)
{
    const struct paper_plan *plan = &lesson->plan;
    chapter->usable = lesson->window.usable;
    thin_out(lesson, lesson->window.frames, chapter->raw);
    if (reference)
        thin_out(lesson, reference, chapter->reference);
    else if (!band_pass(lesson, chapter->reference))
        return false;

    struct random random;
    random_seed(&random, esn_shape(lesson->network->esn)->seed, RUNS_STREAM + (uint64_t)number);
    return runs_align(plan, chapter->raw, chapter->usable, window_peak(&lesson->window, plan),
                      &random, chapter->modes);
}

bool paper_course_add(struct paper_course *course, const struct paper_lesson *lesson,
                      const double *reference, struct error *error)
{
    const struct paper_plan *plan = &lesson->plan;
    if (plan->length <= plan->table.washout + plan->trial + 1)
        return error_set(error, "the training window is too short: set rig.frequency");
    if (course->count == 0)
        course->plan = *plan;
    if (fabs(plan->frequency / course->plan.frequency - 1) > 0.01 ||
        plan->length != course->plan.length)
        return error_set(error,
                         "its resonance is at %.0f Hz, and the first recording's at %.0f Hz: set "
                         "rig.frequency if they are the same mode",
                         plan->frequency, course->plan.frequency);

    const size_t modes = (size_t)4 * plan->table.runs * plan->length;
    const size_t samples = (size_t)plan->length * plan->microphones;
    struct chapter *chapter = calloc(1, sizeof *chapter + (modes + 2 * samples) * sizeof(double));
    if (!chapter)
        return error_set(error, "out of memory");
    chapter->raw = chapter->modes + modes;
    chapter->reference = chapter->raw + samples;
    if (!write_chapter(chapter, course->count, lesson, reference)) {
        free(chapter);
        return error_set(error, "out of memory");
    }
    chapter->next = course->chapters;
    course->chapters = chapter;
    course->count++;
    course->level = fmax(course->level, window_level(&lesson->window, plan));
    return true;
}

/* At each step, [bias; innovation] = [reference; raw] - model. */
static void fill_series(const void *context, unsigned series, double *values)
{
    const struct paper_course *course = context;
    const struct paper_plan *plan = &course->plan;
    const unsigned microphones = plan->microphones;
    const struct chapter *chapter = course->chapters;
    for (; series >= 2 * plan->table.runs; series -= 2 * plan->table.runs)
        chapter = chapter->next;

    const double *modes = chapter->modes + (size_t)series * plan->length * 2;
    for (size_t step = 0; step < plan->length; step++, modes += 2, values += 2 * microphones) {
        for (unsigned k = 0; k < microphones; k++) {
            double model = chapter->usable >> k & 1
                               ? plan->shapes[k][0] * modes[0] + plan->shapes[k][1] * modes[1]
                               : 0;
            values[k] = chapter->reference[step * microphones + k] - model;
            values[microphones + k] = chapter->raw[step * microphones + k] - model;
        }
    }
}

bool paper_course_finish(const struct paper_course *course, const struct executor *executor,
                         struct bias_model *network, struct recycle_result *result,
                         struct error *error)
{
    const struct paper_config *table = &course->plan.table;
    const struct recycle_task task = {
        .fill = fill_series,
        .context = course,
        .series = 2 * table->runs * course->count,
        .length = course->plan.length,
        .washout = table->washout,
        .trial = course->plan.trial,
        .folds = table->folds,
        .input_noise = table->input_noise,
        .spectral_radius = {table->spectral_radius[0], table->spectral_radius[1]},
        .input_scaling = {table->input_scaling[0], table->input_scaling[1]},
        .tikhonov = {table->tikhonov[0], table->tikhonov[1]},
        .grid = table->grid,
        .refinements = table->refinements,
    };
    if (!recycle_train(network->esn, &task, executor, result))
        return error_set(error, "training gave no finite network: check that paper.nu and "
                                "paper.kappa give a limit cycle, and that there is memory");
    network->frequency = course->plan.frequency;
    network->level = course->level;
    network->step = table->network_step;
    return true;
}

bool paper_lesson_study(struct paper_lesson *lesson, const double *reference,
                        const struct executor *executor, struct error *error)
{
    struct recycle_result result = {.error = NAN};
    struct paper_course *course = paper_course_create();
    if (!course)
        return error_set(error, "out of memory");
    lesson->lesson.better = paper_course_add(course, lesson, reference, error) &&
                            paper_course_finish(course, executor, lesson->network, &result, error);
    lesson->lesson.error_ratio = result.error;
    paper_course_destroy(course);
    return lesson->lesson.better;
}
