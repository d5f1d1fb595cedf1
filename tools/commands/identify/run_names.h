/* Which recordings a cell of a notebook names. */
#pragma once

#include "rt/table/cells.h"

enum name_match {
    MATCH_NONE,
    MATCH_NUMBER,   /* 7 for run07.wav */
    MATCH_SPELLING, /* RUN_7 or run7.tdms */
    MATCH_CASE,     /* RUN07.WAV */
    MATCH_EXACT,    /* with or without the folder and the extension */
};

enum {
    FILE_NAME_SIZE = 256,
    PATH_SIZE = 4096,
};

/* A recording's path or a cell, taken apart. */
struct run_name {
    char folder[PATH_SIZE]; /* with its last slash, or empty */
    char file[FILE_NAME_SIZE];
    size_t stem;                    /* the length of `file` without its extension */
    char spelt[2 * FILE_NAME_SIZE]; /* the stem's words and numbers, each followed by a space */
    double number;                  /* of the run, or NaN */
    bool bare;                      /* a cell that holds that number alone */
};

struct run_names {
    unsigned count;
    struct run_name *names; /* free it */
};

/* False without memory. */
bool run_names_init(struct run_names *runs, char *const *paths, unsigned count);
void run_name_of_cell(struct run_name *name, const char *text);

struct name_fit {
    enum name_match match;
    unsigned rank; /* 0 for none; higher for a closer match, and then for more of the path */
};
struct name_fit run_name_fit(const struct run_name *run, const struct run_name *cell);

/* A table_request's `key`, whose context is a struct run_names. */
enum key_strength run_names_strength(const void *context, const char *text);
