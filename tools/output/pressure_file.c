#include "tools/output/pressure_file.h"

#include "rt/base/text.h"
#include "tools/output/output.h"

#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    SILENT_SAMPLES = 4096 /* samples in one write */
};

struct pressure_file {
    const char *path;
    struct output *output;
    SNDFILE *wav;
};

struct pressure_file *pressure_file_open(const char *path, struct error *error)
{
    const char *extension = strrchr(path, '.');
    if (!extension || strcasecmp(extension, ".wav") != 0) {
        error_set(error, "--pressure writes a WAV file, so end '%s' in .wav", SHOWN_PATH(path));
        return NULL;
    }
    struct pressure_file *file = allocate_or_fail(sizeof *file, error);
    if (!file)
        return NULL;
    file->path = path;
    if ((file->output = output_open(path, error)))
        return file;
    free(file);
    return NULL;
}

static bool cannot_write(const struct pressure_file *file, const char *reason, struct error *error)
{
    return error_set(error, "cannot write %s: %s", SHOWN_PATH(file->path), reason);
}

bool pressure_file_write(struct pressure_file *file, double rate, unsigned microphones,
                         const float *frames, uint64_t count, struct error *error)
{
    static const float silence[SILENT_SAMPLES];
    if (!file->wav) {
        SF_INFO format = {.samplerate = (int)lround(rate),
                          .channels = (int)microphones,
                          .format = SF_FORMAT_RF64 | SF_FORMAT_FLOAT};
        file->wav = sf_open_fd(fileno(output_stream(file->output)), SFM_WRITE, &format, SF_FALSE);
        if (!file->wav)
            return cannot_write(file, sf_strerror(NULL), error);
        /* A plain WAV file if it stays under 4 GB. */
        sf_command(file->wav, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    }
    for (sf_count_t piece; count > 0; count -= (uint64_t)piece) {
        piece = (sf_count_t)(frames ? count : MIN(count, SILENT_SAMPLES / microphones));
        if (sf_writef_float(file->wav, frames ? frames : silence, piece) != piece)
            return cannot_write(file, sf_strerror(file->wav), error);
    }
    return true;
}

bool pressure_file_commit(struct pressure_file **file, struct error *error)
{
    struct pressure_file *taken = *file;
    if (!taken)
        return true;
    *file = NULL;
    int problem = taken->wav ? sf_close(taken->wav) : 0;
    taken->wav = NULL;
    bool done = problem ? cannot_write(taken, sf_error_number(problem), error)
                        : output_hand_over(&taken->output, error);
    pressure_file_discard(taken);
    return done;
}

void pressure_file_discard(struct pressure_file *file)
{
    if (!file)
        return;
    if (file->wav)
        sf_close(file->wav);
    output_discard(file->output);
    free(file);
}
