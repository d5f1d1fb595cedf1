/* How a table in text is laid out, as its first lines show. */
#pragma once

#include "tools/formats/reader.h"
#include "tools/formats/text/fields.h"

enum {
    LONGEST_ROW = 65536, /* bytes */
    EXCERPT_LINES = 8192,
    EXCERPT_BYTES = 4 << 20,
    NO_FIELD = MAX_FIELDS,
};

struct layout {
    char separator, decimal;
    uint64_t first_line;             /* of the samples */
    unsigned fields;                 /* in a row; any beyond must not be numbers */
    unsigned channels[MAX_CHANNELS]; /* the field of each channel */
    unsigned time;                   /* its field, or NO_FIELD */
    double seconds;                  /* the time's unit */
    unsigned last;                   /* the last field that is read */
    unsigned min_decimals;           /* that field always has this many characters after its mark */
    bool labview;                    /* headers come between the segments */
    char header[256];                /* how the line of names begins, in case it comes again */
};

/* The first lines of a file that are not blank. */
struct excerpt {
    size_t count;
    const char *lines[EXCERPT_LINES];
    uint64_t numbers[EXCERPT_LINES];

    char *fields[MAX_FIELDS];
    char scratch[LONGEST_ROW + 1];
    char text[];
};

/* Splits a copy of a line into `excerpt->fields`. */
unsigned excerpt_split(struct excerpt *excerpt, size_t line, char separator);

/* Both also fill in what the reader must know: channels, names, units and the stated rate. */
bool layout_of_table(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                     struct error *error);
bool layout_of_lvm(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                   struct error *error);
