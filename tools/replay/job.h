/* What to replay, and the options that say so, which `replay` and `sweep` share. */
#pragma once

#include "tools/replay/delay_buffer.h"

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
    const char *out, *report;
    bool json, help;
};

enum {
    OPTION_FROM = OPTION_SET + 1,
    OPTION_UNTIL,
    OPTION_REFERENCE,
    OPTION_REPORT,
    OPTION_JSON
};
/* clang-format off */
#define REPLAY_OPTIONS                                                                             \
    {"out", required_argument, NULL, 'o'}, {"report", required_argument, NULL, OPTION_REPORT},     \
    {"json", no_argument, NULL, OPTION_JSON}, {"from", required_argument, NULL, OPTION_FROM},      \
    {"until", required_argument, NULL, OPTION_UNTIL},                                              \
    {"reference", required_argument, NULL, OPTION_REFERENCE}, {"help", no_argument, NULL, 'h'},    \
    SETTINGS_OPTIONS
/* clang-format on */
#define REPLAY_SHORT_OPTIONS ":o:c:h"
#define REPLAY_USAGE                                                                               \
    "      --from S           start assimilating at this time\n"                                   \
    "      --until S          stop assimilating at this time, and forecast freely\n"               \
    "      --reference NAME   what errors are measured against: y_filtered, truth,\n"              \
    "                         band-pass or none; auto takes the first that there "                 \
    "is\n" SETTINGS_USAGE

void replay_job_defaults(struct replay_job *job);

/* Takes what getopt_long() returned. */
bool replay_job_option(struct replay_job *job, struct replay_destinations *destinations, int option,
                       char **argv, struct error *error);

/* After the last option: takes the recording's name, and checks the whole. */
bool replay_job_complete(struct replay_job *job, const struct replay_destinations *destinations,
                         int argc, char **argv, struct error *error);
