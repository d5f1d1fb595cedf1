#include "tools/engine/training_reference.h"

#include <math.h>
#include <stdlib.h>

static bool read_window(const struct reference_window *window, const struct twin_config *config,
                        struct calibrated_reader *filtered, double *frames, struct error *error)
{
    const unsigned microphones = config->microphones;
    const uint64_t first = window->first_frame, end = first + window->frames;
    struct recording_chunk chunk;
    for (uint64_t at = 0; at < end; at += chunk.count) {
        if (!calibrated_read(filtered, &chunk, error))
            return false;
        if (chunk.count == 0)
            return error_set(error, "y_filtered ends before the training window does: make it "
                                    "as long as y_raw, or take it out of the file");
        for (uint64_t frame = at > first ? at : first; frame < at + chunk.count && frame < end;
             frame++) {
            for (unsigned k = 0; k < microphones; k++) {
                double value = chunk.frames ? chunk.frames[(frame - at) * microphones + k] : NAN;
                if (!isfinite(value) && window->usable >> k & 1)
                    return error_set(error,
                                     "y_filtered is not finite at %g s, in the training window: "
                                     "mend it, or take it out of the file",
                                     (double)frame / config->rate);
                *frames++ = value;
            }
        }
    }
    return true;
}

bool training_reference_read(const struct training_job *job, const struct calibrated_reader *input,
                             const struct twin_config *config, double **reference,
                             struct error *error)
{
    const struct reference_window *window = &job->window;
    *reference = NULL;
    if (window->frames == 0 || !input)
        return true;
    struct calibrated_reader *filtered = calibrated_open_filtered(input);
    if (!filtered)
        return true;
    double *frames = calloc(window->frames * config->microphones, sizeof *frames);
    bool read = frames ? read_window(window, config, filtered, frames, error)
                       : error_set(error, "out of memory");
    calibrated_close(filtered);
    if (read)
        *reference = frames;
    else
        free(frames);
    return read;
}
