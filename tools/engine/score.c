#include "tools/engine/score.h"

#include <math.h>
#include <stdlib.h>

const char *const stage_keys[] = {"before", "during", "end", "just_after", "after"};
const char *const signal_keys[] = {"raw", "biased", "corrected"};

static const double END_TIME = 0.1, JUST_AFTER_TIME = 0.01; /* s */

struct scorer {
    struct frame_span window;
    uint64_t end_frames, just_after_frames;
    uint64_t reached; /* the frame after the last that was assimilated */
    struct score score;

    /* The latest steps of assimilation, as its end is not always known before it comes. */
    uint64_t assimilated;
    struct {
        uint64_t frame;
        struct error_sums squares;
    } latest[];
};

double normalised_error(const struct error_sums *squares, enum score_signal signal)
{
    return squares->reference > 0 ? sqrt(squares->errors[signal] / squares->reference) : NAN;
}

struct error_sums error_sums_of(const struct replay_segment *segment,
                                const struct replay_step *step)
{
    size_t at = (step->frame - segment->first) * segment->microphones;
    const double *signals[SIGNALS] = {segment->raw + at, step->model, step->p};
    struct error_sums squares = {0};
    for (unsigned microphone = 0; microphone < segment->microphones; microphone++) {
        double reference = segment->reference[at + microphone];
        if (step->excluded >> microphone & 1 ||
            !isfinite(reference + signals[SIGNAL_RAW][microphone]))
            continue;
        squares.reference += reference * reference;
        for (int signal = 0; signal < SIGNALS; signal++) {
            double error = signals[signal][microphone] - reference;
            squares.errors[signal] += error * error;
        }
    }
    return squares;
}

static void add_squares(struct error_sums *sum, const struct error_sums *more)
{
    sum->reference += more->reference;
    for (int signal = 0; signal < SIGNALS; signal++)
        sum->errors[signal] += more->errors[signal];
}

struct scorer *scorer_create(struct frame_span window, double rate, enum reference_kind reference)
{
    uint64_t end_frames = (uint64_t)llround(END_TIME * rate);
    struct scorer *scorer = calloc(1, sizeof *scorer + end_frames * sizeof *scorer->latest);
    if (!scorer)
        return NULL;
    scorer->window = window;
    scorer->end_frames = end_frames;
    scorer->just_after_frames = (uint64_t)llround(JUST_AFTER_TIME * rate);
    scorer->score.reference = reference;
    return scorer;
}

void scorer_destroy(struct scorer *scorer)
{
    free(scorer);
}

static void add_assimilated(struct scorer *scorer, const struct replay_segment *segment,
                            uint64_t frame, const struct error_sums *squares)
{
    struct score *score = &scorer->score;
    score->band_moved |= scorer->assimilated > 0 && score->band[0] != segment->band[0];
    score->band[0] = segment->band[0];
    score->band[1] = segment->band[1];
    add_squares(&score->stages[STAGE_DURING], squares);
    size_t slot = scorer->assimilated++ % scorer->end_frames;
    scorer->latest[slot].frame = frame;
    scorer->latest[slot].squares = *squares;
    scorer->reached = segment->end < scorer->window.until ? segment->end : scorer->window.until;
}

void scorer_add(struct scorer *scorer, const struct replay_segment *segment)
{
    struct error_sums *stages = scorer->score.stages;
    for (size_t index = 0; index < segment->steps; index++) {
        struct replay_step step = segment_step(segment, index);
        if (step.frame < segment->begin || step.frame >= segment->end)
            continue;
        struct error_sums squares = error_sums_of(segment, &step);
        if (step.frame < scorer->window.from) {
            add_squares(&stages[STAGE_BEFORE], &squares);
        } else if (step.frame < scorer->window.until) {
            add_assimilated(scorer, segment, step.frame, &squares);
        } else {
            add_squares(&stages[STAGE_AFTER], &squares);
            if (step.frame - scorer->window.until < scorer->just_after_frames)
                add_squares(&stages[STAGE_JUST_AFTER], &squares);
        }
    }
}

void scorer_finish(const struct scorer *scorer, struct score *score)
{
    *score = scorer->score;
    for (size_t slot = 0; slot < scorer->end_frames && slot < scorer->assimilated; slot++)
        if (scorer->latest[slot].frame + scorer->end_frames >= scorer->reached)
            add_squares(&score->stages[STAGE_END], &scorer->latest[slot].squares);
}
