/* The options that `replay` and `sweep` share. */
#pragma once

#include "tools/cli/destinations.h"
#include "tools/cli/options.h"
#include "tools/engine/replay_run.h"

#define REPLAY_USAGE                                                                               \
    "      --from S           start assimilating at this time\n"                                   \
    "      --until S          stop assimilating at this time, and forecast freely\n"               \
    "      --reference NAME   what errors are measured against: y_filtered, truth,\n"              \
    "                         band-pass or none; auto takes the first that there "                 \
    "is\n" SETTINGS_USAGE

/* After options_read(): the one word that is left is the job's path. */
bool replay_take_recording(struct replay_job *job, int argc, char **argv, struct error *error);

/* As options_read(), for the shared options and the table `more`, which may be NULL. */
int replay_read_options(struct replay_job *job, struct destinations *to, int argc, char **argv,
                        const char *usage, const struct command_option *more);
