/* The commands of `azitwin`. Each gets its own name as argv[0], and returns the exit status. */
#pragma once

#include "ipc/json.h"
#include "rt/base/error.h"

int bench_main(int argc, char **argv);
int ctl_main(int argc, char **argv);
int demo_main(int argc, char **argv);
int devices_main(int argc, char **argv);
int forecast_main(int argc, char **argv);
int history_main(int argc, char **argv);
int identify_main(int argc, char **argv);
int info_main(int argc, char **argv);
int keygen_main(int argc, char **argv);
int relay_main(int argc, char **argv);
int replay_main(int argc, char **argv);
int settings_main(int argc, char **argv);
int simulate_main(int argc, char **argv);
int sweep_main(int argc, char **argv);
int train_main(int argc, char **argv);
int view_main(int argc, char **argv);
int watch_main(int argc, char **argv);

/* Prints "azitwin: " and the message on standard error, and returns `status`. */
int command_fail(int status, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same for an error's text. The status is 2 for a mistake, 1 otherwise. */
int command_error(const struct error *error);

/* Likewise, for an error that can only come from the user's input. Returns 2. */
int command_mistake(const struct error *error);

/* Closes the object, prints it as one line and frees it. False if there was no memory. */
bool command_print_json(struct json *json, struct error *error);

/* Prints `usage` on standard output, and returns 0. */
int command_help(const char *usage);
