#include "tools/recording/feed.h"

#include "daemon/settings/table.h"
#include "filter/bias/bias_model.h"
#include "rt/base/text.h"
#include "tools/recording/notice.h"
#include "tools/recording/sidecar.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_INPUTS = 5 /* the recording, its two sidecars, the settings and the network */
};

struct feed {
    struct recording *recording;
    unsigned notes_given;
    unsigned count, channels[MAX_CHANNELS];
    double scales[MAX_CHANNELS];

    struct gap_log *log;
    struct gap gap;              /* the next in the log */
    struct recording_chunk rest; /* read, but not yet given out */
    uint64_t position;

    char paths[MAX_INPUTS][PATH_MAX];
    const char *inputs[MAX_INPUTS + 1];
    unsigned input_count;
};

static void add_input(struct feed *feed, const char *path)
{
    snprintf(feed->paths[feed->input_count], PATH_MAX, "%s", path);
    feed->inputs[feed->input_count] = feed->paths[feed->input_count];
    feed->input_count++;
}

static void give_notes(struct feed *feed)
{
    for (; feed->notes_given < feed->recording->note_count; feed->notes_given++)
        notice(feed->inputs[0], "%s", feed->recording->notes[feed->notes_given]);
}

static struct feed *create(const char *path, const struct recording_options *options,
                           struct error *error)
{
    struct feed *feed = calloc(1, sizeof *feed);
    if (!feed) {
        error_set(error, "out of memory");
        return NULL;
    }
    add_input(feed, path);
    feed->gap.position = UINT64_MAX;
    feed->recording = recording_open(path, options, error);
    bool opened = feed->recording;

    char log[PATH_MAX];
    if (opened && !feed->recording->timed && sidecar_find(path, ".jsonl", log)) {
        opened = gap_log_open(&feed->log, log, feed->recording->frames, error) &&
                 (!feed->log || gap_log_next(feed->log, &feed->gap, error));
        if (feed->log)
            add_input(feed, log);
    }
    if (opened)
        return feed;
    feed_close(feed);
    return NULL;
}

/* The daemon's own settings have no bearing on a recording. */
static bool bears_on_recording(const char *key)
{
    for (const struct setting *row = service_settings; row->key; row++)
        if (!strcmp(row->key, key))
            return false;
    return strcmp(key, "input.source") != 0 && strcmp(key, "input.format") != 0 &&
           strcmp(key, "input.width") != 0;
}

static struct feed *open_with_settings(const char *path, const struct settings_arguments *arguments,
                                       struct settings *settings, bool strict, struct error *error)
{
    settings_defaults(settings);
    char stored[PATH_MAX];
    bool has_stored = sidecar_find(path, ".ini", stored);
    struct error flaw = {0};
    if (has_stored && !settings_read_stored(settings, stored, bears_on_recording, &flaw))
        notice(path, "the settings beside it are not used: %s", flaw.text);
    else if (*flaw.text)
        notice(path, "a setting beside it is passed over: %s", flaw.text);
    if (!settings_apply(settings, arguments, error))
        return NULL;

    const struct recording_options options = {settings->input.variable,
                                              strict && settings->input.rate == 0};
    struct feed *feed = create(path, &options, error);
    if (!feed) {
        if (error->key && settings->lines[setting_find(error->key)] > 0)
            settings_locate(settings, error);
        return NULL;
    }
    if (has_stored)
        add_input(feed, stored);
    if (arguments->file)
        add_input(feed, arguments->file);
    give_notes(feed);
    double given = settings->input.rate, own = feed->recording->rate;
    if (given > 0 && own > 0 && fabs(given / own - 1) > 1e-3)
        notice(path, "input.rate=%.10g is used in place of its own %.10g Hz", given, own);
    return feed;
}

struct feed *feed_open_raw(const char *path, const struct settings_arguments *arguments,
                           struct settings *settings, struct error *error)
{
    struct feed *feed = open_with_settings(path, arguments, settings, false, error);
    for (; feed && feed->count < feed->recording->channels; feed->count++) {
        feed->channels[feed->count] = feed->count;
        feed->scales[feed->count] = 1;
    }
    return feed;
}

static bool check_rate(const struct feed *feed, struct error *error)
{
    const struct recording *recording = feed->recording;
    const char *path = SHOWN_PATH(feed->inputs[0]);
    const struct setting *range = setting_at(setting_find("input.rate"));
    double rate = recording->rate;

    if (rate == 0)
        return error_set_key(error, range->key, "%s: %s: set input.rate to its rate in Hz%s", path,
                             *recording->doubt ? recording->doubt : "it gives no sampling rate",
                             *recording->doubt ? ", to take the frames as evenly spaced" : "");
    if (rate >= range->low && rate <= range->high)
        return true;

    char hint[128] = "if that is wrong, set input.rate";
    double milli = rate * 1e3, micro = rate * 1e6;
    if (recording->bare_time && rate < range->low && milli <= range->high)
        snprintf(hint, sizeof hint, "if its time is in %s, not s, set input.rate=%.10g",
                 milli >= range->low ? "ms" : "\u00b5s", milli >= range->low ? milli : micro);
    return error_set_key(error, range->key,
                         "%s: its rate is %.10g Hz, and the twin takes %.10g to %.10g Hz: %s", path,
                         rate, range->low, range->high, hint);
}

static bool names_network(const struct settings *settings)
{
    return strcmp(settings->network, "auto") != 0 && strcmp(settings->network, "off") != 0;
}

/* A recording outlives the network's file, and may be replayed with settings that don't fit it. */
static void drop_stale_network(const char *path, struct settings *settings)
{
    if (settings->lines[setting_find("bias.network")] != ORIGIN_STORED)
        return;
    struct bias_model *network;
    struct error error;
    if (!settings_load_network(settings, &network, &error)) {
        notice(path, "bias.network=auto is used instead of its stored network: %s", error.text);
        settings_set(settings, "bias.network", "auto", &error);
        settings->twin.train = true;
    } else if (network) {
        bias_model_destroy(network);
    }
}

bool feed_fit(const struct feed *feed, struct settings *settings, struct channel_map *map,
              struct error *error)
{
    const struct recording *recording = feed->recording;
    const char *names[MAX_CHANNELS];
    for (unsigned i = 0; i < recording->channels; i++)
        names[i] = *recording->names[i] ? recording->names[i] : NULL;
    if ((settings->input.rate == 0 && !check_rate(feed, error)) ||
        !settings_resolve(settings, recording->rate, recording->channels, names, map, error))
        return false;
    drop_stale_network(feed->inputs[0], settings);
    return true;
}

/* A file of settings may serve both profiles, but --set is meant for this run. */
static void note_idle_settings(const char *path, const struct settings *settings)
{
    for (const struct setting *row = paper_settings; row->key; row++)
        if (settings->lines[setting_find(row->key)] == ORIGIN_COMMAND &&
            settings->twin.profile != PROFILE_PAPER && strcmp(row->key, "paper.band") != 0)
            notice(path, "%s has no effect without twin.profile=paper", row->key);
}

struct feed *feed_open(const char *path, const struct settings_arguments *arguments,
                       struct settings *settings, struct error *error)
{
    struct feed *feed = open_with_settings(path, arguments, settings, true, error);
    struct channel_map map;
    if (!feed || !feed_fit(feed, settings, &map, error)) {
        feed_close(feed);
        return NULL;
    }
    note_idle_settings(path, settings);
    feed->count = map.microphones;
    memcpy(feed->channels, map.channels, sizeof map.channels);
    memcpy(feed->scales, map.scales, sizeof map.scales);
    if (names_network(settings))
        add_input(feed, settings->network);
    return feed;
}

static struct feed *open_alike(const struct feed *model, const char *path, const char *variable,
                               struct error *error)
{
    struct feed *feed = create(path, &(struct recording_options){.variable = variable}, error);
    if (!feed)
        return NULL;
    const struct recording *ours = model->recording, *theirs = feed->recording;
    if (theirs->channels != ours->channels || theirs->rate != ours->rate) {
        error_set(error, "%s has %u channels at %.10g Hz, but %s has %u at %.10g Hz",
                  SHOWN_PATH(path), theirs->channels, theirs->rate, SHOWN_PATH(model->inputs[0]),
                  ours->channels, ours->rate);
        feed_close(feed);
        return NULL;
    }
    feed->count = model->count;
    memcpy(feed->channels, model->channels, sizeof feed->channels);
    memcpy(feed->scales, model->scales, sizeof feed->scales);
    return feed;
}

struct feed *feed_open_alike(const struct feed *feed, const char *path, struct error *error)
{
    return open_alike(feed, path, NULL, error);
}

struct feed *feed_open_filtered(const struct feed *feed)
{
    const char *chosen = feed->recording->variable, *dot = strrchr(chosen, '.');
    const char *field = dot ? dot + 1 : chosen;
    if (strcmp(field, "y_raw") != 0)
        return NULL;
    char variable[SETTING_TEXT + 16];
    snprintf(variable, sizeof variable, "%.*sy_filtered", (int)(field - chosen), chosen);
    struct error unused;
    struct feed *filtered = open_alike(feed, feed->inputs[0], variable, &unused);
    if (!filtered || filtered->recording->frames == feed->recording->frames)
        return filtered;
    notice(feed->inputs[0], "y_filtered is not used: it is not as long as y_raw");
    feed_close(filtered);
    return NULL;
}

void feed_close(struct feed *feed)
{
    if (!feed)
        return;
    gap_log_close(feed->log);
    recording_close(feed->recording);
    free(feed);
}

bool feed_read(struct feed *feed, struct feed_chunk *chunk, struct error *error)
{
    struct recording_chunk *rest = &feed->rest;
    const struct selection selection = {feed->count, feed->channels, feed->scales};
    if (rest->count == 0 && !recording_read(feed->recording, &selection, rest, error))
        return false;
    give_notes(feed);

    uint64_t until_gap = feed->gap.position - feed->position;
    if (rest->count > 0 && until_gap == 0) {
        *chunk = (struct feed_chunk){NULL, feed->gap.lost};
        return gap_log_next(feed->log, &feed->gap, error);
    }
    *chunk = (struct feed_chunk){rest->frames, rest->count < until_gap ? rest->count : until_gap};
    rest->count -= chunk->count;
    if (rest->frames) {
        rest->frames += chunk->count * feed->count;
        feed->position += chunk->count;
    }
    return true;
}

uint64_t feed_length(const struct feed *feed)
{
    const struct recording *recording = feed->recording;
    if (recording->timed || recording->frames == 0)
        return 0;
    return recording->frames + (feed->log ? gap_log_total(feed->log) : 0);
}

double feed_progress(const struct feed *feed)
{
    return feed->recording->progress;
}

const char *feed_name(const struct feed *feed, unsigned microphone)
{
    const char *name = feed->recording->names[feed->channels[microphone]];
    return *name ? name : NULL;
}

const char *feed_unit(const struct feed *feed)
{
    const struct recording *recording = feed->recording;
    return recording->full_scale ? "full scale" : recording->units[feed->channels[0]];
}

const char *const *feed_inputs(const struct feed *feed)
{
    return feed->inputs;
}

const struct recording *feed_recording(const struct feed *feed)
{
    return feed->recording;
}
