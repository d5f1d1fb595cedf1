/* The WAV file of --pressure: 32-bit floats in Pa, which appears whole or not at all. */
#pragma once

#include "rt/base/error.h"

#include <stdint.h>

struct pressure_file;

/* A failure is the user's mistake. */
struct pressure_file *pressure_file_open(const char *path, struct error *error);

/* Interleaved frames, or NULL for silence. Every call gives the same rate and microphones. */
bool pressure_file_write(struct pressure_file *file, double rate, unsigned microphones,
                         const float *frames, uint64_t count, struct error *error);

/* Commits `*file` unless it is NULL, and makes it NULL. Something must have been written. */
bool pressure_file_commit(struct pressure_file **file, struct error *error);
void pressure_file_discard(struct pressure_file *file); /* takes NULL too */
