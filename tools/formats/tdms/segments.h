/*
 * An iterator over the segments of a TDMS file. Each segment says only what has changed since the
 * one before, so it keeps the layout of every object. Every channel that is read has its own
 * iterator, because channels may be written at different times.
 */
#pragma once

#include "tools/formats/arrays/arrays.h"

enum {
    TDMS_OBJECTS = 4096,
    TDMS_PATH = 512,
    TDMS_WINDOW = 32768,
    TDMS_SCALES = 4,
    TDMS_COEFFICIENTS = 10,
    TDMS_BUFFERS = 32,
};

struct tdms_scale {
    enum {
        SCALE_NONE,
        SCALE_POLYNOMIAL, /* linear ones too */
        SCALE_OTHER,
    } kind;
    double coefficients[TDMS_COEFFICIENTS];
    double source; /* the scale whose result this one takes; anything else is the raw value */
};

/* The file itself, a group or a channel. */
struct tdms_object {
    char path[TDMS_PATH]; /* /'group'/'channel' */
    char unit[UNIT_SIZE];
    uint64_t samples; /* that are numbers or times */
    bool timestamps;
    double rate;               /* Hz, or 0 */
    char rate_name[UNIT_SIZE]; /* of the property that gave it, unless that is wf_increment */
    double earlier_rate;       /* another one that some of its samples had, or 0 */
    double increment,
        x_seconds;        /* wf_increment, or 0; and its unit, 0 if not given, NaN if no time */
    bool along_frequency; /* wf_xunit_string is Hz */
    unsigned starts;      /* times that its start was given */
    long double start_time, start_offset; /* as they stood at its first samples */
    bool scaled;                          /* already, whatever scales it lists */
    struct tdms_scale scales[TDMS_SCALES];
};

struct tdms_objects {
    bool any_samples;
    unsigned count;
    struct tdms_object list[TDMS_OBJECTS];
};

/* Where one object's values lie in each chunk of the present segment. */
struct tdms_layout {
    bool listed, present; /* in the list of objects; with values in this segment */
    bool numeric, timestamps, daqmx;
    struct sample_type type; /* `bytes` is set for every type but strings */
    uint64_t count, size;    /* values and bytes in a chunk */
    unsigned buffer, within; /* DAQmx: which buffer, and how far into each of its rows */
    uint64_t first_row, offset,
        stride; /* bytes: to the rows that hold it, and to its first value */
    long double start_time, start_offset; /* s: the latest wf_start_time and wf_start_offset */
};

/* Set the first three members, zero the rest, and call tdms_segments_start(). */
struct tdms_segments {
    const struct reader *reader;
    struct tdms_objects *objects;
    bool first_pass; /* which adds the objects and their properties */

    struct tdms_layout *layouts; /* by object */
    unsigned *order, listed;
    uint32_t widths[TDMS_BUFFERS]; /* of a row in each DAQmx buffer */

    uint64_t next;            /* segment */
    uint64_t data, data_size; /* of this one */
    uint64_t chunk_size;
    uint64_t short_chunk; /* bytes in a last chunk that has a like share of each object; or 0 */
    bool big_endian, ended, cut_short;

    uint64_t window_start;
    size_t window_size;
    unsigned char window[TDMS_WINDOW];
};

/* Moves to the next segment, or sets `ended`. */
bool tdms_next_segment(struct tdms_segments *segments, struct error *error);
bool tdms_segments_start(struct tdms_segments *segments, struct error *error);
void tdms_segments_clear(struct tdms_segments *segments);

/* How many values of an object the present segment holds. */
uint64_t tdms_count(const struct tdms_segments *segments, unsigned object);

/* Where in the file one of those values lies. `count` becomes how many follow it evenly. */
uint64_t tdms_locate(const struct tdms_segments *segments, unsigned object, uint64_t index,
                     uint64_t *count);

/* In s since 1904. */
long double tdms_timestamp(const unsigned char *bytes, bool big_endian);

/* At most TDMS_WINDOW bytes of the file, valid until the next call. */
const unsigned char *tdms_bytes(struct tdms_segments *segments, uint64_t offset, size_t size,
                                struct error *error);

/* Reads the metadata between two offsets, and brings the layouts up to date. */
bool tdms_read_metadata(struct tdms_segments *segments, uint64_t start, uint64_t end,
                        struct error *error);

/* Takes one property, which is a text or else a number. */
void tdms_take_property(struct tdms_object *object, const char *name, const char *text,
                        double number);

/* Brings the rate up to date once a segment's properties of the object have been taken. */
void tdms_settle_rate(struct tdms_object *object, double before, bool has_samples);

/* The object's last scale, or NULL; whether it can be applied; and applying it. */
const struct tdms_scale *tdms_last_scale(const struct tdms_object *object);
bool tdms_can_scale(const struct tdms_object *object);
void tdms_scale(const struct tdms_object *object, double *values, size_t count);
