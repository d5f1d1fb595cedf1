#include "tools/cli/replay_options.h"

#include "rt/base/text.h"
#include "tools/cli/commands.h"

#include <math.h>
#include <string.h>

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

bool replay_take_recording(struct replay_job *job, int argc, char **argv, struct error *error)
{
    if (optind == argc)
        return error_set(error, "name a recording: see azitwin %s --help", argv[0]);
    if (optind + 1 < argc)
        return refuse_extra_argument(argv, error);
    job->path = argv[optind];
    return true;
}

static bool complete(struct replay_job *job, const struct destinations *to, int argc, char **argv,
                     struct error *error)
{
    if (!replay_take_recording(job, argc, argv, error))
        return false;
    double from = isnan(job->from) ? 0 : job->from;
    if (job->until <= from)
        return error_set(error, "the window is empty: --until %g must be later than --from %g",
                         job->until, from);
    return destinations_check(to, error);
}

int replay_read_options(struct replay_job *job, struct destinations *to, int argc, char **argv,
                        const char *usage, const struct command_option *more)
{
    *job = (struct replay_job){.from = NAN, .until = NAN, .reference = REFERENCE_AUTOMATIC};
    const struct command_option options[] = {
        {"out", 'o', .text = &to->paths[TO_OUT]},
        {"report", .text = &to->paths[TO_REPORT]},
        {"json", .flag = &to->json},
        {"from", .number = &job->from, .high = LATEST_TIME},
        {"until", .number = &job->until, .high = LATEST_TIME},
        {"reference", .parse = parse_reference, .context = job},
        {.more = more},
    };
    int status = options_read(argc, argv, usage, options, &job->arguments);
    job->must_score |= to->paths[TO_REPORT] || !isnan(job->from) || !isnan(job->until);
    struct error error;
    return status != OPTIONS_READ || complete(job, to, argc, argv, &error)
               ? status
               : command_mistake(&error);
}
