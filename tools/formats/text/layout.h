/* How a table in text is laid out, as its first lines show. */
#pragma once

#include "rt/table/fields.h"
#include "tools/formats/reader.h"
#include "tools/formats/time/pauses.h"

enum {
    LONGEST_ROW = 65536, /* bytes */
    EXCERPT_LINES = 8192,
    EXCERPT_BYTES = 4 << 20,
    NO_FIELD = MAX_FIELDS,
    MAX_TITLES = 16,
    TITLE_SIZE = 256,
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

    /* How the last lines above the samples begin. A restarted solver writes them again. */
    char titles[MAX_TITLES][TITLE_SIZE];
    unsigned title_count;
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

/* Fails if a title says that the rows run along the frequency. */
bool titles_refuse_spectrum(const struct excerpt *excerpt, struct reader *reader,
                            struct error *error);

/* Both also fill in what the reader must know: channels, names, units and the stated rate. */
bool layout_of_table(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                     struct error *error);
bool layout_of_lvm(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                   struct error *error);

/* What the headers of a LabVIEW file have said so far. Start from {0}. */
struct lvm_headers {
    bool special;          /* within a block of extras */
    bool new_segment;      /* no row has followed the last header */
    double step, rounding; /* Delta_X in s, or 0; and its relative error */
    double x0, clock;      /* s: the segment's start, as X0 and as Time give it */
    struct pauses by_x0, by_clock;
    uint64_t lost; /* frames before the segment */
};

/* Whether a line is part of a header, and taking it in when `rows` rows have been read. */
bool lvm_is_header(const struct lvm_headers *headers, const char *line);
bool lvm_take_header(struct lvm_headers *headers, char *line, const struct layout *layout,
                     uint64_t rows, struct error *error);
