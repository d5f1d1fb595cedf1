/* azitwin simulate: its command line. */
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/cli/warn_once.h"
#include "tools/commands/simulate/files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage_start[] =
    "Usage: azitwin simulate --out FILE.wav [OPTION...]\n"
    "Writes what the microphones of a simulated combustor hear, in Pa.\n\n"
    "  -o, --out FILE.wav     where to write; - gives raw f32le on standard output\n"
    "      --truth            also write FILE.truth.wav and FILE.truth.csv\n" SETTINGS_USAGE;
static const char usage_end[] =
    "\nThe rate and the microphones are the paper's, unless input.rate, rig.angles or, at\n"
    "rig.order=0, input.width say otherwise. The paper's rig also takes rig.frequency.\n";

enum {
    HELP_COLUMN = 25,
    USAGE_SIZE = 8192
};

struct simulate_request {
    struct simulator_options options;
    struct settings_arguments arguments;
    const char *path;
    bool truth;
};

/* One row of the simulator's table, as an option of this command. */
struct option_binding {
    struct simulator_options *options;
    const struct simulator_option *option;
    bool switched;
};

static void write_usage(char usage[USAGE_SIZE])
{
    FILE *out = fmemopen(usage, USAGE_SIZE, "w");
    if (!out)
        return;
    fputs(usage_start, out);
    for (const struct simulator_option *option = simulator_option_table; option->name; option++) {
        if (option->heading)
            fprintf(out, "\n%s:\n", option->heading);
        int column =
            fprintf(out, "      --%s %s", option->name, option->argument ? option->argument : "");
        for (const char *line = option->help; *line; column = 0) {
            int length = (int)strcspn(line, "\n");
            bool fits = column < HELP_COLUMN - 1;
            fprintf(out, "%s%*s%.*s\n", fits ? "" : "\n", HELP_COLUMN - (fits ? column : 0), "",
                    length, line);
            line += length + (line[length] == '\n');
        }
    }
    fputs(usage_end, out);
    fclose(out);
}

static bool set_option(void *context, const char *text, struct error *error)
{
    const struct option_binding *binding = context;
    char label[64];
    snprintf(label, sizeof label, "--%s", binding->option->name);
    return simulator_option_set(binding->options, binding->option, label, text, error);
}

static int read_options(struct simulate_request *request, int argc, char **argv)
{
    struct option_binding bindings[MAX_SIMULATOR_OPTIONS] = {};
    struct command_option shared[MAX_SIMULATOR_OPTIONS] = {};
    for (size_t row = 0; simulator_option_table[row].name; row++) {
        const struct simulator_option *option = &simulator_option_table[row];
        bindings[row] = (struct option_binding){&request->options, option, false};
        shared[row] = option->argument
                          ? (struct command_option){option->name, .parse = set_option,
                                                    .context = &bindings[row]}
                          : (struct command_option){option->name, .flag = &bindings[row].switched};
    }
    const struct command_option options[] = {
        {"out", 'o', .text = &request->path},
        {"truth", .flag = &request->truth},
        {.more = shared},
    };
    char usage[USAGE_SIZE] = "";
    write_usage(usage);
    int status = options_read(argc, argv, usage, options, &request->arguments);
    for (size_t row = 0; row < MAX_SIMULATOR_OPTIONS; row++)
        if (bindings[row].switched)
            set_option(&bindings[row], "on", &(struct error){});
    return status;
}

static bool check_output(const struct simulate_request *request, double rate, struct error *error)
{
    if (!request->path)
        return error_set(error, "say where to write, with --out FILE.wav");
    if (strcmp(request->path, "-") != 0) {
        const char *extension = strrchr(request->path, '.');
        if (!extension || strcasecmp(extension, ".wav") != 0)
            return error_set(error, "simulate writes WAV: end the name in .wav, or give "
                                    "--out - for raw samples");
        return rate == floor(rate) ||
               error_set(error, "a WAV file needs an input.rate that is a whole number");
    }
    if (request->truth)
        return error_set(error, "--truth is written beside a file: give --out FILE.wav");
    return !isatty(STDOUT_FILENO) ||
           error_set(error, "--out - writes raw samples: send them to a pipe or a file");
}

int simulate_main(int argc, char **argv)
{
    struct simulate_request request = {};
    simulator_options_defaults(&request.options);
    int status = read_options(&request, argc, argv);
    if (status != OPTIONS_READ)
        return status;
    if (optind < argc)
        return command_fail(EXIT_MISTAKE, "simulate takes no '%.80s': name the file with --out",
                            argv[optind]);
    const char *onto[] = {*request.options.onto ? request.options.onto : NULL, NULL};
    const struct inputs inputs = {onto, .arguments = &request.arguments};
    struct error error;
    struct simulation *simulation =
        simulation_open(&request.options, &request.arguments, &warn_once, &error);
    status = simulation && check_output(&request, simulation_rig(simulation)->rate, &error)
                 ? simulation_write(simulation, request.path, request.truth, &inputs, &error)
                 : EXIT_MISTAKE;
    simulation_close(simulation);
    return status == EXIT_SUCCESS ? status : command_fail(status, "%s", error.text);
}
