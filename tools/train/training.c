#include "tools/train/training.h"

#include "filter/continuous/course.h"
#include "tools/common/parallel.h"
#include "tools/common/progress.h"
#include "tools/train/paper_lesson.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* s: long enough for the twin to have noticed that the resonance is not the paper's, or is absent.
 */
static const double LISTENING = 4;

static bool blame(const char *path, const struct error *cause, struct error *error)
{
    return strstr(cause->text, path) ? error_set(error, "%s", cause->text)
                                     : error_set(error, "%s: %s", path, cause->text);
}

/* Has `learn` read every recording, and closes each pupil. The first one's twin sets the rig. */
static bool read_all(const struct train_request *training, struct collector *collector,
                     bool (*learn)(struct collector *collector, void *context, struct error *error),
                     void *context, struct error *error)
{
    for (const char *const *path = training->paths; collector; path++) {
        struct error cause;
        bool learnt = learn(collector, context, &cause);
        struct twin_config first = collector->settings.twin;
        collector_close(collector);
        if (!learnt)
            return blame(*path, &cause, error);
        if (!path[1])
            return true;
        collector = collector_open(path[1], training->arguments, &first, &cause);
        if (!collector)
            return blame(path[1], &cause, error);
    }
    return false;
}

struct paper_class {
    struct paper_course *course;
    struct bias_model *network;
    unsigned recordings, with_reference;
    bool named; /* whether the user gave rig.frequency */
};

static bool has_moved(const struct twin_status *status, const struct paper_lesson *lesson)
{
    return status->band_low != lesson->plan.table.band[0] ||
           status->decimation != lesson->plan.decimation;
}

/* Reads on, with the lesson out, until the twin has heard its resonance or moved to another. */
static bool listen_on(struct collector *collector, const struct paper_lesson *lesson,
                      struct twin_status *status, struct error *error)
{
    const double until = collector_time(collector) + LISTENING;
    do {
        struct training_job *none;
        if (!collector_read(collector, 0.01, &none, error))
            return false;
        twin_status(collector->twin, status);
    } while (!collector->ended && collector_time(collector) < until &&
             status->state != TWIN_TRACKING && !has_moved(status, lesson));
    return true;
}

/* The first lesson at the frequency on which the twin settles, or NULL, and its status then. */
static bool settle(struct collector *collector, struct paper_lesson **settled,
                   struct twin_status *status, struct error *error)
{
    for (;;) {
        struct training_job *lesson;
        if (!collector_read(collector, INFINITY, &lesson, error))
            return false;
        *settled = (struct paper_lesson *)lesson;
        if (lesson && !listen_on(collector, *settled, status, error))
            return false;
        if (!lesson || !has_moved(status, *settled))
            return true;
        twin_finish_training(collector->twin, lesson);
    }
}

static bool learn_paper(struct collector *collector, void *context, struct error *error)
{
    struct paper_class *class = context;
    struct twin_config *config = &collector->settings.twin;
    struct paper_lesson *lesson;
    struct twin_status status;
    if (!settle(collector, &lesson, &status, error))
        return false;
    if (!lesson || (status.state == TWIN_QUIET && !class->named)) {
        struct paper_plan plan;
        char needed[32];
        paper_plan_make(&plan, config,
                        collector->frequency ? collector->frequency : config->frequency, 0,
                        SIZE_MAX);
        snprintf(needed, sizeof needed, "%.3g s", (double)plan.window / config->rate);
        return collector_explain(collector, needed, error);
    }

    double *reference;
    bool added = train_read_reference(lesson, collector->feed, &reference, error) &&
                 paper_course_add(class->course, lesson, reference, error);
    class->with_reference += reference != NULL;
    free(reference);
    if (class->recordings++ == 0) {
        config->frequency = lesson->plan.frequency;
        class->network = bias_model_clone(lesson->network);
    }
    return added && (class->network || error_set(error, "out of memory"));
}

static void show_search(double done)
{
    progress_show("training", done);
}

struct bias_model *train_paper(struct train_request *training, struct collector *collector,
                               struct error *error)
{
    const struct executor executor = {.run = parallel_for, .report = show_search};
    struct paper_class class = {paper_course_create(),
                                .named = collector->settings.twin.frequency > 0};
    struct recycle_result result;
    if (!class.course) {
        collector_close(collector);
        error_set(error, "out of memory");
        return NULL;
    }
    bool trained = read_all(training, collector, learn_paper, &class, error) &&
                   paper_course_finish(class.course, &executor, class.network, &result, error);
    paper_course_destroy(class.course);
    if (!trained) {
        bias_model_destroy(class.network);
        return NULL;
    }
    snprintf(training->details, sizeof training->details,
             "  Tikhonov          %g\n"
             "  validation error  %.3f of the signal, in closed loop\n"
             "  reference         %s\n",
             result.tikhonov, result.error,
             class.with_reference == 0                  ? "band-pass"
             : class.with_reference == class.recordings ? "y_filtered"
                                                        : "y_filtered, or else the band-pass");
    return class.network;
}

struct continuous_class {
    struct course *course;
    unsigned lessons;
};

static bool learn_continuous(struct collector *collector, void *context, struct error *error)
{
    struct continuous_class *class = context;
    const unsigned before = class->lessons;
    while (!collector->ended) {
        struct training_job *lesson;
        if (!collector_read(collector, 1, &lesson, error))
            return false;
        progress_show("training", feed_progress(collector->feed));
        if (lesson) {
            course_add(class->course, lesson);
            twin_finish_training(collector->twin, lesson);
            class->lessons++;
        }
    }
    return class->lessons > before ||
           collector_explain(collector, "several thousand cycles", error);
}

struct bias_model *train_continuous(struct train_request *training, struct collector *collector,
                                    struct error *error)
{
    const struct twin_config config = collector->settings.twin;
    struct continuous_class class = {course_create(&config), 0};
    if (!class.course) {
        collector_close(collector);
        error_set(error, "out of memory");
        return NULL;
    }
    struct bias_model *network = read_all(training, collector, learn_continuous, &class, error)
                                     ? course_finish(class.course, error)
                                     : NULL;
    course_destroy(class.course);
    snprintf(training->details, sizeof training->details, "  stretches of data %u\n",
             class.lessons);
    return network;
}
