#include "tools/commands/simulate/simulation.h"

#include "daemon/settings/arguments.h"
#include "tools/cli/progress.h"
#include "tools/output/output.h"
#include "tools/simulator/truth.h"

#include <errno.h>
#include <math.h>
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
    bool same = rig->order == paper.order && rig->microphones == paper.microphones;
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
    if (rig->order == 0 || !rig->combustor.mode_count)
        fprintf(out, "order = %u\n", rig->order);
    for (unsigned index = 0; rig->order > 0 && index < rig->microphones; index++)
        fprintf(out, "%s%.12g%s", index ? "," : "angles = ", rig->angles[index],
                index + 1 == rig->microphones ? "\n" : "");
}

/* What an earlier simulation left beside the path is written again, or it would mislead replay. */
static bool open_files(struct simulation_files *files, const struct simulation *simulation,
                       struct error *error)
{
    const char *path = simulation->path, *inputs[] = {simulation->settings_file, NULL};
    bool wanted[RESULTS] = {[RAW] = true};
    snprintf(files->paths[RAW], PATH_MAX, "%s", path);
    if (strcmp(path, "-") != 0) {
        wanted[PRESSURE] = truth_path(files->paths[PRESSURE], path, TRUTH_PRESSURE);
        wanted[PARAMETERS] = truth_path(files->paths[PARAMETERS], path, TRUTH_PARAMETERS);
        wanted[PRESSURE] |= simulation->truth;
        wanted[PARAMETERS] |= simulation->truth;
        const char *settings = files->paths[SETTINGS];
        wanted[SETTINGS] = truth_path(files->paths[SETTINGS], path, ".ini")
                               ? is_ours(settings) && !output_same(settings, inputs[0])
                               : !has_default_geometry(&simulation->rig);
    }
    for (int result = 0; result < RESULTS; result++)
        if (wanted[result] &&
            !(files->outputs[result] = output_open(files->paths[result], inputs, error)))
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

static int write_wavs(struct simulation_files *files, struct rig *rig,
                      const struct rig_config *config, uint64_t frames, struct error *error)
{
    static double samples[PRESSURE + 1][BLOCK_SAMPLES];
    static float narrowed[BLOCK_SAMPLES];
    size_t block = BLOCK_SAMPLES / config->microphones;
    struct truth_table modes = {.out = output_stream(files->outputs[PARAMETERS]), .config = config};
    double *truth = files->wavs[PRESSURE] ? samples[PRESSURE] : NULL;
    for (uint64_t done = 0; done < frames; done += block) {
        size_t count = frames - done < block ? frames - done : block;
        sf_count_t total = (sf_count_t)(count * config->microphones);
        if (modes.out && config->combustor.mode_count)
            truth_table_run(&modes, rig, samples[RAW], truth, count);
        else
            rig_run(rig, samples[RAW], truth, count);
        if (!(fabs(samples[RAW][total - 1]) < 1e30)) {
            error_set(error, "the simulated pressure grew without bound by %.2f s: %s",
                      (double)(done + count) / config->rate,
                      config->combustor.mode_count
                          ? "give less growth, amplitude or --delay, or --flame arctan"
                          : "give a --kappa that saturates it, or less growth or --forcing");
            return EXIT_MISTAKE;
        }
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

int simulation_write(const struct simulation *simulation, struct error *error)
{
    const struct rig_config *config = &simulation->rig;
    uint64_t frames = (uint64_t)llround(simulation->seconds * config->rate);
    struct simulation_files files = {0};
    int status = EXIT_MISTAKE;
    struct rig *rig = rig_create(config, error);
    if (rig && open_files(&files, simulation, error))
        status = open_wavs(&files, config, error) ? write_wavs(&files, rig, config, frames, error)
                                                  : EXIT_FAILURE;
    progress_clear();
    rig_destroy(rig);
    for (int result = RAW; result <= PRESSURE && files.wavs[result]; result++)
        sf_close(files.wavs[result]);

    if (status == EXIT_SUCCESS && files.outputs[PARAMETERS] && !config->combustor.mode_count)
        truth_write(output_stream(files.outputs[PARAMETERS]), config, simulation->seconds);
    if (status == EXIT_SUCCESS && files.outputs[SETTINGS])
        write_settings(output_stream(files.outputs[SETTINGS]), config);
    for (int result = RESULTS - 1; result >= 0; result--) {
        if (status == EXIT_SUCCESS && !output_hand_over(&files.outputs[result], error))
            status = EXIT_FAILURE;
        output_discard(files.outputs[result]);
    }
    return status;
}
