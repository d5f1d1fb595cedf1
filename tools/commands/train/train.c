/* azitwin train */
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/cli/progress.h"
#include "tools/commands/train/training.h"
#include "tools/engine/inputs.h"
#include "tools/output/output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char usage[] =
    "Usage: azitwin train RECORDING... --out FILE [OPTION...]\n"
    "Trains one bias network on all the recordings, for the profile that twin.profile names.\n"
    "Use it with --set bias.network=FILE.\n\n"
    "  -o, --out FILE         where to write the network\n" SETTINGS_USAGE;

static void print_summary(FILE *out, const struct train_request *training,
                          const struct bias_model *network)
{
    unsigned recordings = 0;
    while (training->paths[recordings])
        recordings++;
    fprintf(out,
            "Trained a network for the %s profile on %u recording%s.\n"
            "  rig               %u microphone%s at %g Hz, order %u, resonance near %.0f Hz\n"
            "  neurons           %u\n"
            "  spectral radius   %.3g\n"
            "  input scaling     %.3g\n%s",
            twin_profile_name(network->profile), recordings, recordings == 1 ? "" : "s",
            network->microphones, network->microphones == 1 ? "" : "s", network->rate,
            network->order, network->frequency, esn_shape(network->esn)->neurons,
            esn_spectral_radius(network->esn), esn_input_scaling(network->esn), training->details);
}

/* Frees the output. */
static bool store(const struct bias_model *network, struct output *output, struct error *error)
{
    size_t size;
    void *bytes = bias_model_encode(network, &size);
    if (!bytes) {
        output_discard(output);
        return error_set(error, "out of memory");
    }
    fwrite(bytes, 1, size, output_stream(output)); /* the commit reports a failure */
    free(bytes);
    return output_commit(output, error);
}

static int train_into(struct train_request *training, struct output *output, struct error *error)
{
    FILE *summary = output_stream(output) == stdout ? stderr : stdout;
    struct collector *collector =
        collector_open(training->paths[0], training->arguments, NULL, error);
    struct bias_model *network = collector ? train_network(training, collector, error) : NULL;
    progress_clear();
    if (!network) {
        output_discard(output);
        return EXIT_MISTAKE;
    }
    bool stored = store(network, output, error);
    if (stored)
        print_summary(summary, training, network);
    bias_model_destroy(network);
    return stored ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* In `train --out *.csv`, the first recording becomes the output. */
static bool check_destination(const char *out, struct error *error)
{
    struct stat file;
    struct recording *recording = stat(out, &file) == 0 && S_ISREG(file.st_mode)
                                      ? recording_open(out, &(struct recording_options){0}, error)
                                      : NULL;
    if (!recording)
        return output_name_suits(out, "a network", error);
    recording_close(recording);
    return error_set(error,
                     "%s is a recording, which the network would replace: give --out "
                     "a name such as rig.esn",
                     out);
}

int train_main(int argc, char **argv)
{
    struct settings_arguments arguments = {0};
    struct error error;
    const char *out = NULL;
    const struct command_option options[] = {{"out", 'o', .text = &out}, {0}};
    int status = options_read(argc, argv, usage, options, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind == argc || !out)
        return command_fail(EXIT_MISTAKE, "train needs %s: azitwin train RECORDING... --out FILE",
                            optind == argc ? "a recording" : "--out");
    if (strcmp(out, "-") == 0 && isatty(STDOUT_FILENO))
        return command_fail(EXIT_MISTAKE, "a network is not text: give --out a file's name");

    /* The recordings end with argv's own NULL. */
    struct train_request training = {(const char *const *)argv + optind, .arguments = &arguments};
    const struct inputs inputs = {training.paths, .arguments = &arguments};
    struct output *output = check_destination(out, &error) && inputs_spared(&inputs, out, &error)
                                ? output_open(out, &error)
                                : NULL;
    status = output ? train_into(&training, output, &error) : EXIT_MISTAKE;
    return status == EXIT_SUCCESS ? status : command_fail(status, "%s", error.text);
}
