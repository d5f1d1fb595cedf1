#include "tools/cli/job.h"

#include "rt/base/text.h"
#include "tools/cli/commands.h"

#include <math.h>
#include <string.h>

static const double MAX_TIME = 1e9; /* s; at any rate, its frame still fits 64 bits */

static bool parse_reference(void *context, const char *text, struct error *error)
{
    struct replay_job *job = context;
    job->must_score = true;
    for (job->reference = 0; job->reference <= REFERENCE_AUTOMATIC; job->reference++)
        if (!strcmp(text, reference_names[job->reference]))
            return true;
    return error_set(
        error, "--reference takes y_filtered, truth, band-pass, none or auto, not '%.80s'", text);
}

static bool is_standard_output(const char *path)
{
    return path && (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"));
}

bool replay_check_destinations(const struct replay_destinations *to, struct error *error)
{
    if (is_standard_output(to->out) + is_standard_output(to->report) + to->json > 1)
        return error_set(error, "only one of --out, --report and --json can have standard "
                                "output: name a file for the others");
    if (is_standard_output(to->modes) &&
        (is_standard_output(to->out) || is_standard_output(to->report) || to->json))
        return error_set(error, "--modes cannot share standard output: name a file for it");
    if (output_same(to->modes, to->out) || output_same(to->modes, to->report))
        return error_set(error, "--modes names the file of another result: give each its own");
    if (output_same(to->out, to->report))
        return error_set(error, "--out and --report name the same file: give each its own");
    return output_name_suits(to->modes, "a CSV table", error) &&
           output_name_suits(to->out, "a CSV table", error) &&
           output_name_suits(to->report, "an HTML page", error);
}

static bool refuse_extra_argument(char **argv, struct error *error)
{
    const char *word = argv[optind + 1];
    if (strchr(argv[optind], '=') && !strchr(word, '='))
        word = argv[optind];
    const char *hint = strchr(word, '=') ? " Put --set before each setting."
                       : word[strspn(word, "0123456789+-.,;[]")]
                           ? ""
                           : " Write a setting as KEY=VALUE, with no spaces or in quotes.";
    return error_set(error, "%s takes one recording, so what is '%s'?%s", argv[0], SHOWN(word),
                     hint);
}

static bool complete(struct replay_job *job, const struct replay_destinations *to, int argc,
                     char **argv, struct error *error)
{
    if (optind == argc)
        return error_set(error, "name a recording: see azitwin %s --help", argv[0]);
    if (optind + 1 < argc)
        return refuse_extra_argument(argv, error);
    job->path = argv[optind];
    double from = isnan(job->from) ? 0 : job->from;
    if (job->until <= from)
        return error_set(error, "the window is empty: --until %g must be later than --from %g",
                         job->until, from);
    return replay_check_destinations(to, error);
}

int replay_read_options(struct replay_job *job, struct replay_destinations *to, int argc,
                        char **argv, const char *usage, const struct command_option *more)
{
    *job = (struct replay_job){.from = NAN, .until = NAN, .reference = REFERENCE_AUTOMATIC};
    const struct command_option options[] = {
        {"out", 'o', .text = &to->out},
        {"report", .text = &to->report},
        {"json", .flag = &to->json},
        {"from", .number = &job->from, .high = MAX_TIME},
        {"until", .number = &job->until, .high = MAX_TIME},
        {"reference", .parse = parse_reference, .context = job},
        {.more = more},
    };
    int status = options_read(argc, argv, usage, options, &job->arguments);
    job->must_score |= to->report || !isnan(job->from) || !isnan(job->until);
    struct error error;
    return status != OPTIONS_READ || complete(job, to, argc, argv, &error)
               ? status
               : command_mistake(&error);
}

bool replay_open_outputs(struct replay_destinations *to, const char *const *inputs,
                         struct error *error)
{
    return (!to->out || (to->rows = output_open(to->out, inputs, error))) &&
           (!to->modes || (to->mode_rows = output_open(to->modes, inputs, error))) &&
           (!to->pressure || (to->wav = pressure_file_open(to->pressure, inputs, error))) &&
           (!to->report || (to->page = output_open(to->report, inputs, error)));
}

bool replay_commit_outputs(struct replay_destinations *to, struct error *error)
{
    return output_hand_over(&to->rows, error) && output_hand_over(&to->mode_rows, error) &&
           output_hand_over(&to->page, error) && pressure_file_commit(&to->wav, error);
}

void replay_discard_outputs(struct replay_destinations *to)
{
    output_discard(to->rows);
    output_discard(to->mode_rows);
    output_discard(to->page);
    pressure_file_discard(to->wav);
}

FILE *replay_summary_stream(const struct replay_destinations *to)
{
    bool taken = output_stream(to->rows) == stdout || output_stream(to->mode_rows) == stdout ||
                 output_stream(to->page) == stdout;
    return taken ? stderr : stdout;
}
