/* The settings of the daemon and of the offline commands. Nothing here is real-time safe. */
#pragma once

#include "daemon/settings/condition_channels.h"
#include "daemon/settings/service.h"
#include "filter/config.h"
#include "rt/source/layout.h"

#include <limits.h>
#include <stdio.h>

enum {
    SETTING_TEXT = 1024,
    MAX_INPUT_RATE = 400000, /* Hz that a twin is given; a faster recording is decimated */
    MAX_SETTINGS = 128,
    MAX_GIVEN_ORDER = 64,
    AUTOMATIC_ORDER = INT_MAX,
};

enum setting_origin {
    ORIGIN_DEFAULT = 0,
    ORIGIN_COMMAND = -1, /* --set, or a control command */
    ORIGIN_STORED = -2,  /* stored beside a recording, or in a file read before this one */
};

struct setting_list {
    unsigned count;
    double values[MAX_MICROPHONES];
};

/* What the twin's calibration was read from. All zeros if it has none. */
struct calibration_source {
    char path[SETTING_TEXT];
    unsigned microphones, channels[MAX_MICROPHONES];
    char reading[ERROR_SIZE]; /* how the table was understood, for the user */
};

/* Plain data: copy it by assignment. */
struct settings {
    struct {
        char source[SETTING_TEXT];
        int format;     /* 0 for the device's best, else 1 + enum sample_format */
        double rate;    /* Hz; 0 if not given */
        unsigned width; /* 0 if not given */
        char channels[SETTING_TEXT];
        char conditions[SETTING_TEXT];
        char variable[SETTING_TEXT];
        int join; /* enum file_join */
        struct setting_list scale, delay;
        char calibration[SETTING_TEXT];
    } input;
    struct setting_list angles, rings; /* none if not given */
    unsigned order;                    /* as given: read twin.order instead */
    char network[SETTING_TEXT];        /* "auto", "off" or a path */
    char map[SETTING_TEXT];            /* a path, or empty */

    /* Complete only after settings_resolve(). */
    struct twin_config twin;
    struct calibration_source calibration;
    struct service_settings service;

    /* For each row of the table, where its value came from: for messages. */
    int lines[MAX_SETTINGS]; /* a line of `file`, or an enum setting_origin */
    char file[SETTING_TEXT];
};

/* Which channels of a frame are the microphones, and which the conditions. */
struct channel_map {
    unsigned width, microphones;
    unsigned channels[MAX_MICROPHONES]; /* counted from 0 */
    double scales[MAX_MICROPHONES];     /* Pa per unit */
    struct condition_map conditions;
};

void settings_defaults(struct settings *settings);

/* Lays an INI file over the settings. On failure nothing changes. */
bool settings_read_file(struct settings *settings, const char *path, struct error *error);

/*
 * The same for a file that a program wrote beside a recording, perhaps another version of it.
 * Keys that `wanted` turns down are skipped. So are unknown keys and wrong values: then it
 * succeeds, and the first of them is left in `error`. It fails if the file is empty.
 */
bool settings_read_stored(struct settings *settings, const char *path,
                          bool (*wanted)(const char *key), struct error *error);

/* `key` is "section.key". On failure nothing changes. */
bool settings_set(struct settings *settings, const char *key, const char *value,
                  struct error *error);

/* The value as a user would write it. False if there is no such key. */
bool settings_get(const struct settings *settings, const char *key, char *text, size_t size);

/* Puts the file and line of `error->key`, if it has one, before the text. Returns false. */
bool settings_locate(const struct settings *settings, struct error *error);

/* Whether the user gave it. */
bool settings_given(const struct settings *settings, const char *key);

/*
 * Fits the settings to a source of `width` channels at `rate` Hz, whose `names` may be NULL:
 * completes `settings->twin`, checks it, and fills in `map`. For a live source pass a width of 0,
 * which takes input.width or else what the microphones need. input.rate, if given, wins over
 * `rate`; with neither it is 51200 Hz. An error names the file and the line. It may be called
 * again.
 */
bool settings_resolve(struct settings *settings, double rate, unsigned width,
                      const char *const *names, struct channel_map *map, struct error *error);

/* The file that bias.network names, checked against the resolved twin; NULL for auto and off. */
struct bias_model;
bool settings_load_network(const struct settings *settings, struct bias_model **network,
                           struct error *error);

/* As an INI file that reads back to the same settings. */
void settings_print(const struct settings *settings, FILE *out);
