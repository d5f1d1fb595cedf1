/* What to replay, and the options that say so, which `replay` and `sweep` share. */
#pragma once

#include "tools/cli/options.h"
#include "tools/engine/delay_buffer.h"
#include "tools/output/output.h"
#include "tools/output/pressure_file.h"

struct replay_job {
    const char *path;
    struct settings_arguments arguments;
    double from, until; /* s; NaN if not given */
    enum reference_kind reference;
    bool must_score;  /* whether the band-pass is worth its time, if there is no other reference */
    unsigned threads; /* for training; 0 takes every core */
};

/* Where the results go. */
struct replay_destinations {
    const char *out, *report, *modes, *pressure; /* paths, or NULL */
    bool json;
    struct output *rows, *page, *mode_rows; /* of those, while they are open */
    struct pressure_file *wav;
};

#define REPLAY_USAGE                                                                               \
    "      --from S           start assimilating at this time\n"                                   \
    "      --until S          stop assimilating at this time, and forecast freely\n"               \
    "      --reference NAME   what errors are measured against: y_filtered, truth,\n"              \
    "                         band-pass or none; auto takes the first that there "                 \
    "is\n" SETTINGS_USAGE

/* As options_read(), for the shared options and the table `more`, which may be NULL. */
int replay_read_options(struct replay_job *job, struct replay_destinations *to, int argc,
                        char **argv, const char *usage, const struct command_option *more);

/* Whether they suit their contents, and differ from each other. */
bool replay_check_destinations(const struct replay_destinations *to, struct error *error);

/* As the functions of output.h, for all the files. */
bool replay_open_outputs(struct replay_destinations *to, const char *const *inputs,
                         struct error *error);
bool replay_commit_outputs(struct replay_destinations *to, struct error *error);
void replay_discard_outputs(struct replay_destinations *to);

/* Standard output, or standard error if a file takes that. */
FILE *replay_summary_stream(const struct replay_destinations *to);
