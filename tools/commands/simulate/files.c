#include "tools/commands/simulate/files.h"

#include "tools/cli/progress.h"
#include "tools/output/output.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_SAMPLES = 1 << 14
};
enum simulation_file {
    RAW,
    PRESSURE,
    PARAMETERS,
    SETTINGS,
    RESULTS
};
static const char SIGNATURE[] = "# Written by azitwin simulate. azitwin replay reads it.\n";

struct simulation_files {
    char paths[RESULTS][PATH_MAX];
    struct output *outputs[RESULTS];
    SNDFILE *wavs[PRESSURE + 1];
};

static bool is_ours(const char *settings_path)
{
    char line[sizeof SIGNATURE];
    FILE *file = fopen(settings_path, "re");
    bool ours = file && fgets(line, sizeof line, file) && !strcmp(line, SIGNATURE);
    if (file)
        fclose(file);
    return ours;
}

/* Whether a replay with no settings would take the microphones for what they are. */
static bool has_default_geometry(const struct rig_config *rig)
{
    struct rig_config paper;
    rig_config_defaults(&paper, 0);
    bool same =
        !rig->rings[0] && rig->order == paper.order && rig->microphones == paper.microphones;
    for (unsigned index = 0; index < paper.microphones; index++)
        same = same && rig->angles[index] == paper.angles[index];
    return same || rig->microphones == 1;
}

static void write_settings(FILE *out, const struct rig_config *rig)
{
    fputs(SIGNATURE, out);
    if (has_default_geometry(rig))
        return;
    fputs("[rig]\n", out);
    if (rig->order == 0 || rig_kind_of(rig) == RIG_PAPER)
        fprintf(out, "order = %u\n", rig->order);
    for (unsigned index = 0; rig->order > 0 && index < rig->microphones; index++)
        fprintf(out, "%s%.12g%s", index ? "," : "angles = ", rig->angles[index],
                index + 1 == rig->microphones ? "\n" : "");
    for (unsigned index = 0; rig->rings[0] && index < rig->microphones; index++)
        fprintf(out, "%s%u%s", index ? "," : "rings = ", rig->rings[index],
                index + 1 == rig->microphones ? "\n" : "");
}

/* What an earlier simulation left beside the path is written again, or it would mislead replay. */
static bool open_files(struct simulation_files *files, const struct simulation *simulation,
                       const char *path, bool with_truth, const struct inputs *inputs,
                       struct error *error)
{
    bool wanted[RESULTS] = {[RAW] = true};
    snprintf(files->paths[RAW], PATH_MAX, "%s", path);
    if (strcmp(path, "-") != 0) {
        wanted[PRESSURE] = truth_path(files->paths[PRESSURE], path, TRUTH_PRESSURE);
        wanted[PARAMETERS] = truth_path(files->paths[PARAMETERS], path, TRUTH_PARAMETERS);
        wanted[PRESSURE] |= with_truth;
        wanted[PARAMETERS] |= with_truth;
        const char *settings = files->paths[SETTINGS];
        wanted[SETTINGS] = truth_path(files->paths[SETTINGS], path, ".ini")
                               ? is_ours(settings) && inputs_spared(inputs, settings, error)
                               : !has_default_geometry(simulation_rig(simulation));
    }
    for (int result = 0; result < RESULTS; result++)
        if (wanted[result] &&
            (!inputs_spared(inputs, files->paths[result], error) ||
             !(files->outputs[result] = output_open(files->paths[result], error))))
            return false;
    return true;
}

static bool open_wavs(struct simulation_files *files, const struct rig_config *rig,
                      struct error *error)
{
    for (int result = RAW; result <= PRESSURE && files->outputs[result]; result++) {
        SF_INFO format = {.samplerate = (int)rig->rate,
                          .channels = (int)rig->microphones,
                          .format = SF_FORMAT_RF64 | SF_FORMAT_FLOAT};
        if (!strcmp(files->paths[result], "-"))
            format.format = SF_FORMAT_RAW | SF_FORMAT_FLOAT | SF_ENDIAN_LITTLE;
        int descriptor = fileno(output_stream(files->outputs[result]));
        files->wavs[result] = sf_open_fd(descriptor, SFM_WRITE, &format, SF_FALSE);
        if (!files->wavs[result])
            return error_set(error, "cannot write %s: %s", files->paths[result], sf_strerror(NULL));
        /* A plain WAV file if it stays under 4 GB. */
        sf_command(files->wavs[result], SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    }
    return true;
}

static int write_wavs(struct simulation_files *files, struct simulation *simulation,
                      struct error *error)
{
    static double samples[PRESSURE + 1][BLOCK_SAMPLES];
    static float narrowed[BLOCK_SAMPLES];
    const struct rig_config *config = simulation_rig(simulation);
    uint64_t frames = simulation_frames(simulation);
    size_t block = BLOCK_SAMPLES / config->microphones;
    struct truth_sink rows = {truth_write_row, output_stream(files->outputs[PARAMETERS])};
    if (rows.context)
        truth_write_header(rows.context, config);
    double *truth = files->wavs[PRESSURE] ? samples[PRESSURE] : NULL;
    for (uint64_t done = 0; done < frames; done += block) {
        size_t count = frames - done < block ? frames - done : block;
        sf_count_t total = (sf_count_t)(count * config->microphones);
        if (!simulation_run(simulation, samples[RAW], truth, count, rows.context ? &rows : NULL,
                            error))
            return EXIT_MISTAKE;
        for (int result = RAW; result <= PRESSURE && files->wavs[result]; result++) {
            for (size_t index = 0; index < BLOCK_SAMPLES; index++)
                narrowed[index] = (float)samples[result][index];
            if (sf_write_float(files->wavs[result], narrowed, total) != total) {
                error_set(error, "cannot write %s: %s", files->paths[result], strerror(errno));
                return EXIT_FAILURE;
            }
        }
        progress_show("simulating", (double)done / (double)frames);
    }
    return EXIT_SUCCESS;
}

int simulation_write(struct simulation *simulation, const char *path, bool with_truth,
                     const struct inputs *inputs, struct error *error)
{
    const struct rig_config *config = simulation_rig(simulation);
    struct simulation_files files = {};
    int status = EXIT_MISTAKE;
    if (open_files(&files, simulation, path, with_truth, inputs, error))
        status =
            open_wavs(&files, config, error) ? write_wavs(&files, simulation, error) : EXIT_FAILURE;
    progress_clear();
    for (int result = RAW; result <= PRESSURE && files.wavs[result]; result++)
        sf_close(files.wavs[result]);

    if (status == EXIT_SUCCESS && files.outputs[SETTINGS])
        write_settings(output_stream(files.outputs[SETTINGS]), config);
    for (int result = RESULTS - 1; result >= 0; result--) {
        if (status == EXIT_SUCCESS && !output_hand_over(&files.outputs[result], error))
            status = EXIT_FAILURE;
        output_discard(files.outputs[result]);
    }
    return status;
}
