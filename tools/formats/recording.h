/*
 * One reader for every format in docs/recordings.md, told apart by content. It streams, so its
 * memory does not grow with a recording's length.
 */
#pragma once

#include "rt/base/error.h"
#include "rt/source/layout.h"
#include "rt/table/names.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>

enum {
    VARIABLE_SIZE = 1024,
    NOTE_SIZE = 400,
    MAX_NOTES = 12,
};

/* The settings that say how to read a recording. Zero means that one is not given. */
struct recording_options {
    const char *variable; /* input.variable; NULL or "auto" chooses */
    double rate; /* input.rate: with it, times that give no rate are ignored, and no error */
    int format;  /* input.format and input.width, for a file of bare samples */
    unsigned width;
    enum file_join join; /* input.join, for a folder */
};

/* Texts are safe to print. All of it is read-only outside this folder. */
struct recording {
    char format[96];              /* such as "WAV, 24-bit integer" */
    char variable[VARIABLE_SIZE]; /* what was chosen in a file that has named parts, or empty */
    unsigned channels;
    char names[MAX_CHANNELS][NAME_SIZE], units[MAX_CHANNELS][UNIT_SIZE]; /* empty if not known */
    bool full_scale; /* integer samples, which clip at 1 */

    uint64_t frames;              /* 0 if only reading it all would tell */
    uint64_t lost;                /* frames in the gaps that are known without reading it */
    double rate;                  /* Hz; 0 if the file does not settle it */
    char rate_problem[NOTE_SIZE]; /* why it does not, if there is more to say than that it has
                                        none */
    bool timed;                   /* it has a time for every frame, and so may have gaps */
    bool unitless_time;           /* those times have no unit, and are taken as seconds */
    bool resampled;               /* the step of its times varies, and `rate` is of our choosing */
    double progress;              /* from 0 to 1 */

    /* What was assumed or passed over. Reading may add more. */
    char warnings[MAX_NOTES][NOTE_SIZE];
    unsigned warning_count;
};

struct recording_chunk {
    const double *frames; /* interleaved, valid until the next read; NULL for a gap */
    uint64_t count;       /* frames, or frames lost; 0 at the end */
};

/* The channels to read, counted from 0, and what to multiply each by. */
struct selection {
    unsigned count;
    unsigned channels[MAX_CHANNELS];
    double scales[MAX_CHANNELS];
};
void select_all(struct selection *selection, unsigned channels);

/* Opens a file, or a folder of files as one recording. An error's text begins with the path. */
struct recording *recording_open(const char *path, const struct recording_options *options,
                                 struct error *error);
void recording_close(struct recording *recording);

/* Give the same selection every time. */
bool recording_read(struct recording *recording, const struct selection *selection,
                    struct recording_chunk *chunk, struct error *error);
