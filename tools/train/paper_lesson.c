#include "tools/train/paper_lesson.h"

#include "tools/common/parallel.h"

#include <math.h>
#include <stdlib.h>

static bool read_window(const struct paper_lesson *lesson, struct feed *filtered, double *frames,
                        struct error *error)
{
    const unsigned microphones = lesson->plan.microphones;
    const uint64_t first = lesson->window.first_frame, end = first + lesson->plan.window;
    struct feed_chunk chunk;
    for (uint64_t at = 0; at < end; at += chunk.count) {
        if (!feed_read(filtered, &chunk, error))
            return false;
        if (chunk.count == 0)
            return error_set(error, "y_filtered ends before the training window does: make it "
                                    "as long as y_raw, or take it out of the file");
        for (uint64_t frame = at > first ? at : first; frame < at + chunk.count && frame < end;
             frame++) {
            for (unsigned k = 0; k < microphones; k++) {
                double value = chunk.frames ? chunk.frames[(frame - at) * microphones + k] : NAN;
                if (!isfinite(value) && lesson->window.usable >> k & 1)
                    return error_set(error,
                                     "y_filtered is not finite at %g s, in the training window: "
                                     "mend it, or take it out of the file",
                                     (double)frame / lesson->rate);
                *frames++ = value;
            }
        }
    }
    return true;
}

bool train_read_reference(const struct paper_lesson *lesson, const struct feed *feed,
                          double **reference, struct error *error)
{
    *reference = NULL;
    struct feed *filtered = feed_open_filtered(feed);
    if (!filtered)
        return true;
    double *frames = calloc(lesson->plan.window * lesson->plan.microphones, sizeof *frames);
    bool read =
        frames ? read_window(lesson, filtered, frames, error) : error_set(error, "out of memory");
    feed_close(filtered);
    if (read)
        *reference = frames;
    else
        free(frames);
    return read;
}

bool train_paper_lesson(struct training_job *lesson, const struct feed *feed, unsigned threads,
                        struct error *error)
{
    struct paper_lesson *own = (struct paper_lesson *)lesson;
    const struct executor executor = {.run = parallel_for, .threads = threads};
    double *reference;
    bool done = train_read_reference(own, feed, &reference, error) &&
                paper_lesson_study(own, reference, &executor, error);
    free(reference);
    return done;
}
