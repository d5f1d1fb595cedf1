/* The modes of a whole recording, from a file or from memory, and their columns. */
#pragma once

#include "filter/identify/identify.h"
#include "tools/engine/array_input.h"
#include "tools/output/row_writer.h"

struct identified_recording {
    struct settings settings; /* resolved */
    struct identification found;
    struct condition_names conditions;
};

/* Zero what is not wanted. A callback that returns false stops the work. */
struct identify_request {
    double from, until; /* s from the first sample; an `until` of 0 is the end */
    void *context;
    bool (*progress)(void *context, double done, struct error *error); /* of the reading */

    /* Gets the smoothed pressure in Pa, piece by piece. `frames` is NULL in a gap. */
    bool (*pressure)(void *context, double rate, unsigned microphones, const float *frames,
                     uint64_t count, struct error *error);

    /* Gets all the smoothed states of each mode in turn. The modes are counted from 0. */
    bool (*states)(void *context, unsigned mode, const struct mode_state *states, size_t count,
                   struct error *error);
};

/* Calls on different results may run at the same time. */
bool identify_file(const char *path, const struct settings_arguments *arguments,
                   const struct warning_sink *sink, const struct identify_request *request,
                   struct identified_recording *result, struct error *error);
bool identify_array(struct array_input *input, struct recording_chunk frames,
                    const struct identify_request *request, struct identified_recording *result,
                    struct error *error);

/* The numbers of a mode, in the order of their columns. */
struct mode_column {
    const char *name; /* NULL ends the table */
    size_t offset;
    enum {
        COLUMN_DOUBLE,
        COLUMN_INT,
        COLUMN_FLAG
    } type;
};
extern const struct mode_column mode_columns[];

double mode_column_value(const struct identified_mode *mode, const struct mode_column *column);

/* Each is empty for a mode of NULL. A CSV file has the recording's own columns between them. */
void identified_mode_row(struct row_writer *rows, const struct identified_mode *mode,
                         unsigned number);
void identified_mode_row_end(struct row_writer *rows, const struct identified_mode *mode);

/* The name of the condition that switches the mode, or NULL. It is the user's text. */
const char *identified_switch(const struct identified_recording *result,
                              const struct identified_mode *mode);

/* The members of an open object. `numbers` has each mode's; NULL counts them from 1. */
void identified_json(struct json *json, const struct identified_recording *result,
                     const unsigned *numbers);
