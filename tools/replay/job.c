#include "tools/replay/job.h"

#include "rt/base/text.h"
#include "tools/common/options.h"
#include "tools/common/output.h"

#include <math.h>
#include <string.h>

static const double MAX_TIME = 1e9; /* s; at any rate, its frame still fits 64 bits */

void replay_job_defaults(struct replay_job *job)
{
    *job = (struct replay_job){.from = NAN, .until = NAN, .reference = REFERENCE_AUTOMATIC};
}

static bool choose_reference(struct replay_job *job, struct error *error)
{
    job->must_score = true;
    for (job->reference = 0; job->reference <= REFERENCE_AUTOMATIC; job->reference++)
        if (!strcmp(optarg, reference_names[job->reference]))
            return true;
    return error_set(
        error, "--reference takes y_filtered, truth, band-pass, none or auto, not '%.80s'", optarg);
}

bool replay_job_option(struct replay_job *job, struct replay_destinations *destinations, int option,
                       char **argv, struct error *error)
{
    switch (option) {
    case 'o':
        destinations->out = optarg;
        return true;
    case OPTION_REPORT:
        destinations->report = optarg;
        return job->must_score = true;
    case OPTION_JSON:
        return destinations->json = true;
    case 'h':
        return destinations->help = true;
    case OPTION_FROM:
        job->must_score = true;
        return option_number("from", optarg, 0, MAX_TIME, &job->from, error);
    case OPTION_UNTIL:
        job->must_score = true;
        return option_number("until", optarg, 0, MAX_TIME, &job->until, error);
    case OPTION_REFERENCE:
        return choose_reference(job, error);
    default:
        return option_setting(&job->arguments, option, argv, error);
    }
}

static bool is_standard_output(const char *path)
{
    return path && (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"));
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

bool replay_job_complete(struct replay_job *job, const struct replay_destinations *destinations,
                         int argc, char **argv, struct error *error)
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
    if (is_standard_output(destinations->out) + is_standard_output(destinations->report) +
            destinations->json >
        1)
        return error_set(error, "only one of --out, --report and --json can have standard "
                                "output: name a file for the others");
    if (output_same(destinations->out, destinations->report))
        return error_set(error, "--out and --report name the same file: give each its own");
    return output_name_suits(destinations->out, "a CSV table", error) &&
           output_name_suits(destinations->report, "an HTML page", error);
}
