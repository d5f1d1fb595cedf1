/* A result file that appears whole or not at all. */
#pragma once

#include "rt/base/error.h"

#include <stdio.h>

struct output;

/* False if writing to `path` would destroy `input`, which is a file, a folder or NULL. */
bool output_spares(const char *path, const char *input, struct error *error);

/* "-" is standard output. That, a pipe and a device are written directly. */
struct output *output_open(const char *path, struct error *error);
FILE *output_stream(const struct output *output); /* NULL for NULL */

/* Each frees the output. Only a commit that succeeds touches what was at the path. */
bool output_commit(struct output *output, struct error *error);
void output_discard(struct output *output); /* takes NULL too */

/* Commits `*output` unless it is NULL, and makes it NULL, so that it can still be discarded. */
bool output_hand_over(struct output **output, struct error *error);

/* Whether two paths name the same file, which need not exist yet. Either may be NULL. */
bool output_same(const char *path, const char *other);

/*
 * Refuses a name such as run.mat for a result that is `what`, such as "a CSV table": it promises
 * another format, and may be a recording that was meant as an input. `path` may be NULL.
 */
bool output_name_suits(const char *path, const char *what, struct error *error);
