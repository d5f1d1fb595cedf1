#include "tools/engine/calibrated_reader.h"

#include "daemon/settings/profile_traits.h"
#include "filter/bias/bias_model.h"
#include "rt/base/text.h"

#include "tools/formats/folder/folder.h"
#include "tools/formats/sidecar.h"
#include "tools/formats/time/grid.h"
#include "tools/formats/time/resampler.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* Parts the frames into their microphones and their conditions, which follow them. */
struct condition_split {
    unsigned microphones, conditions;
    const double *samples; /* the last chunk's conditions, interleaved */
    double *buffer;
    size_t capacity; /* frames */
};

struct calibrated_reader {
    struct recording *recording;
    const struct warning_sink *sink;
    unsigned warnings_given;
    struct selection selection; /* the microphones, and then the conditions */
    struct condition_map conditions;
    struct condition_split split;

    struct recording_options options; /* without `variable` */

    /* A recording that is faster than MAX_INPUT_RATE is decimated. */
    unsigned factor;
    struct resampler *decimator;
    uint64_t position; /* frames before decimation, gaps included */
    double times[BLOCK_FRAMES];

    char path[PATH_MAX];
};

__attribute__((format(printf, 3, 4))) static void warn(const struct warning_sink *sink,
                                                       const char *path, const char *format, ...)
{
    char text[2 * sizeof(struct error)];
    int used = snprintf(text, sizeof text, "%s: ", SHOWN_PATH(path));
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, sizeof text - used, format, arguments);
    va_end(arguments);
    sink->warn(sink->context, text);
}

static void pass_on_warnings(struct calibrated_reader *input)
{
    for (; input->warnings_given < input->recording->warning_count; input->warnings_given++)
        warn(input->sink, input->path, "%s", input->recording->warnings[input->warnings_given]);
}

static struct calibrated_reader *create(const char *path, const struct recording_options *options,
                                        const struct warning_sink *sink, struct error *error)
{
    struct calibrated_reader *input = allocate_or_fail(sizeof *input, error);
    if (!input)
        return NULL;
    input->sink = sink;
    snprintf(input->path, sizeof input->path, "%s", path);
    input->options = *options;
    input->options.variable = NULL;
    input->factor = 1;
    if (!(input->recording = recording_open(path, options, error))) {
        free(input);
        return NULL;
    }
    return input;
}

static bool describes_bare_samples(const char *key)
{
    return !strcmp(key, "input.format") || !strcmp(key, "input.width");
}

/* The recorder's settings give a live format, so a stored one goes to the reader alone. */
static struct recording_options options_of(const struct settings *settings, const char *stored)
{
    struct settings bare;
    settings_defaults(&bare);
    if (stored)
        settings_read_stored(&bare, stored, describes_bare_samples, &(struct error){0});
    return (struct recording_options){
        .variable = settings->input.variable,
        .rate = settings->input.rate,
        .format = settings->input.format ? settings->input.format : bare.input.format,
        .width = settings->input.width ? settings->input.width : bare.input.width,
        .join = settings->input.join};
}

bool calibrated_find_settings(const char *path, char stored[PATH_MAX])
{
    return is_folder(path) ? folder_find_settings(path, stored)
                           : sidecar_find(path, ".ini", stored);
}

static struct calibrated_reader *
open_with_settings(const char *path, const struct settings_arguments *arguments,
                   struct settings *settings, const struct warning_sink *sink, struct error *error)
{
    settings_defaults(settings);
    char stored[PATH_MAX];
    bool has_stored = calibrated_find_settings(path, stored);
    struct error flaw = {0};
    if (has_stored && !settings_read_stored(settings, stored, setting_applies_to_recording, &flaw))
        warn(sink, path, "the settings beside it are not used: %s", flaw.text);
    else if (*flaw.text)
        warn(sink, path, "a setting beside it is passed over: %s", flaw.text);
    if (!settings_apply(settings, arguments, error))
        return NULL;

    const struct recording_options options = options_of(settings, has_stored ? stored : NULL);
    struct calibrated_reader *input = create(path, &options, sink, error);
    if (!input) {
        if (error->key && settings->lines[setting_find(error->key)] > 0)
            settings_locate(settings, error);
        return NULL;
    }
    pass_on_warnings(input);
    double given = settings->input.rate, own = input->recording->rate;
    if (given > 0 && input->recording->resampled) {
        warn(sink, path, "input.rate is not used: the frames are not evenly spaced");
        settings->input.rate = 0;
    } else if (given > 0 && own > 0 && fabs(given / own - 1) > RATE_TOLERANCE) {
        warn(sink, path, "input.rate=%.10g is used in place of its own %.10g Hz", given, own);
    }
    return input;
}

struct calibrated_reader *calibrated_open_raw(const char *path,
                                              const struct settings_arguments *arguments,
                                              struct settings *settings,
                                              const struct warning_sink *sink, struct error *error)
{
    struct calibrated_reader *input = open_with_settings(path, arguments, settings, sink, error);
    if (input)
        select_all(&input->selection, input->recording->channels);
    return input;
}

static bool check_rate(const struct calibrated_reader *input, struct error *error)
{
    const struct recording *recording = input->recording;
    const char *path = SHOWN_PATH(input->path);
    const struct setting *range = setting_at(setting_find("input.rate"));
    double rate = recording->rate;

    if (rate == 0 && *recording->rate_problem)
        return error_set_key(
            error, range->key,
            "%s: %s: if its frames are evenly spaced, set input.rate to their rate in Hz", path,
            recording->rate_problem);
    if (rate == 0)
        return error_set_key(error, range->key,
                             "%s: it gives no sampling rate: set input.rate to its rate in Hz",
                             path);
    if (rate >= range->low && rate <= range->high)
        return true;

    char hint[128] = "if that is wrong, set input.rate";
    double milli = rate * 1e3, micro = rate * 1e6;
    if (recording->resampled)
        snprintf(hint, sizeof hint,
                 "if its time is not in s, give the unit in its name, as in t_ms");
    else if (recording->unitless_time && micro >= range->low && milli <= range->high)
        snprintf(hint, sizeof hint, "if its time is in %s, not s, set input.rate=%.10g",
                 milli >= range->low ? "ms" : "\u00b5s", milli >= range->low ? milli : micro);
    return error_set_key(error, recording->resampled ? NULL : range->key,
                         "%s: its rate is %.10g Hz, and the twin takes %.10g to %.10g Hz: %s", path,
                         rate, range->low, range->high, hint);
}

static double rate_in_use(const struct calibrated_reader *input, const struct settings *settings)
{
    return settings->input.rate > 0 ? settings->input.rate : input->recording->rate;
}

static unsigned decimation_factor(double rate)
{
    return (unsigned)ceil(rate / MAX_INPUT_RATE);
}

static bool decimate(struct calibrated_reader *input, unsigned factor, struct error *error)
{
    input->factor = factor;
    return factor == 1 ||
           (input->decimator = resampler_decimating(input->selection.count, factor, error));
}

/* A recording outlives the network's file, and may be replayed with settings that don't fit it. */
static void drop_stale_network(const struct warning_sink *sink, const char *path,
                               struct settings *settings)
{
    if (settings->lines[setting_find("bias.network")] != ORIGIN_STORED)
        return;
    struct bias_model *network = NULL;
    struct error error;
    if (!settings_load_network(settings, &network, &error)) {
        warn(sink, path, "bias.network=auto is used instead of its stored network: %s", error.text);
        settings_set(settings, "bias.network", "auto", &error);
        settings->twin.train = true;
    }
    bias_model_destroy(network);
}

bool calibrated_fit(const struct calibrated_reader *input, struct settings *settings,
                    struct channel_map *map, struct error *error)
{
    const struct recording *recording = input->recording;
    const char *names[MAX_CHANNELS];
    for (unsigned i = 0; i < recording->channels; i++)
        names[i] = *recording->names[i] ? recording->names[i] : NULL;
    if (settings->input.rate == 0 && !check_rate(input, error))
        return false;
    /* The twin's rate is the decimated one, and input.rate stays the recording's. */
    double given = settings->input.rate, rate = rate_in_use(input, settings);
    settings->input.rate = 0;
    bool resolved = settings_resolve(settings, rate / decimation_factor(rate), recording->channels,
                                     names, map, error);
    settings->input.rate = given;
    if (!resolved)
        return false;
    drop_stale_network(input->sink, input->path, settings);
    return true;
}

/* A file of settings may serve both profiles, but --set is meant for this run. */
static void warn_of_idle_settings(const struct warning_sink *sink, const char *path,
                                  const struct settings *settings)
{
    for (const struct setting *row = paper_settings; row->key; row++)
        if (settings->lines[setting_find(row->key)] == ORIGIN_COMMAND &&
            profile_traits(&settings->twin)->settings != paper_settings &&
            strcmp(row->key, "paper.band") != 0)
            warn(sink, path, "%s has no effect without twin.profile=paper", row->key);
}

static void select_conditions(struct calibrated_reader *input, const struct condition_map *map)
{
    struct selection *selection = &input->selection;
    input->conditions = *map;
    input->split = (struct condition_split){selection->count, .conditions = map->names.count};
    for (unsigned i = 0; i < map->names.count; i++, selection->count++) {
        selection->channels[selection->count] = map->channels[i];
        selection->scales[selection->count] = map->gains[i];
    }
}

struct calibrated_reader *calibrated_open(const char *path,
                                          const struct settings_arguments *arguments,
                                          struct settings *settings,
                                          const struct warning_sink *sink, struct error *error)
{
    struct calibrated_reader *input = open_with_settings(path, arguments, settings, sink, error);
    struct channel_map map;
    if (!input || !calibrated_fit(input, settings, &map, error)) {
        calibrated_close(input);
        return NULL;
    }
    warn_of_idle_settings(sink, path, settings);
    if (*settings->calibration.reading)
        sink->warn(sink->context, settings->calibration.reading);
    input->selection.count = map.microphones;
    memcpy(input->selection.channels, map.channels, sizeof map.channels);
    memcpy(input->selection.scales, map.scales, sizeof map.scales);
    select_conditions(input, &map.conditions);
    double rate = rate_in_use(input, settings);
    if (!decimate(input, decimation_factor(rate), error)) {
        calibrated_close(input);
        return NULL;
    }
    if (input->decimator)
        warn(sink, path, "its rate of %.10g Hz is decimated to %.10g Hz", rate,
             settings->twin.rate);
    return input;
}

static struct calibrated_reader *open_alike(const struct calibrated_reader *model, const char *path,
                                            const char *variable, struct error *error)
{
    struct recording_options options = model->options;
    options.variable = variable;
    struct calibrated_reader *input = create(path, &options, model->sink, error);
    if (!input)
        return NULL;
    const struct recording *ours = model->recording, *theirs = input->recording;
    input->selection = model->selection;
    input->selection.count -= model->split.conditions;
    if (theirs->channels != ours->channels || theirs->rate != ours->rate)
        error_set(error, "%s has %u channels at %.10g Hz, but %s has %u at %.10g Hz",
                  SHOWN_PATH(path), theirs->channels, theirs->rate, SHOWN_PATH(model->path),
                  ours->channels, ours->rate);
    else if (decimate(input, model->factor, error))
        return input;
    calibrated_close(input);
    return NULL;
}

struct calibrated_reader *calibrated_open_alike(const struct calibrated_reader *input,
                                                const char *path, struct error *error)
{
    return open_alike(input, path, NULL, error);
}

struct calibrated_reader *calibrated_open_filtered(const struct calibrated_reader *input)
{
    const char *chosen = input->recording->variable, *dot = strrchr(chosen, '.');
    const char *field = dot ? dot + 1 : chosen;
    if (strcmp(field, "y_raw") != 0)
        return NULL;
    char variable[VARIABLE_SIZE + 16];
    snprintf(variable, sizeof variable, "%.*sy_filtered", (int)(field - chosen), chosen);
    struct error unused;
    struct calibrated_reader *filtered = open_alike(input, input->path, variable, &unused);
    if (!filtered || filtered->recording->frames == input->recording->frames)
        return filtered; // NOLINT(*StackAddressEscape): the reader has copied `variable`
    warn(input->sink, input->path, "y_filtered is not used: it is not as long as y_raw");
    calibrated_close(filtered);
    return NULL;
}

void calibrated_close(struct calibrated_reader *input)
{
    if (!input)
        return;
    resampler_destroy(input->decimator);
    recording_close(input->recording);
    free(input->split.buffer);
    free(input);
}

static bool next_counted_frames(void *context, struct timed_frames *next, struct error *error)
{
    struct calibrated_reader *input = context;
    struct recording_chunk chunk;
    do {
        if (!recording_read(input->recording, &input->selection, &chunk, error))
            return false;
        input->position += chunk.count;
    } while (!chunk.frames && chunk.count > 0);
    for (size_t i = 0; i < chunk.count; i++)
        input->times[i] = (double)(input->position - chunk.count + i);
    *next = (struct timed_frames){chunk.frames, input->times, chunk.count};
    return true;
}

/* Leaves only the microphones in the chunk. Both parts last until the next call. */
static bool split_conditions(struct condition_split *split, struct recording_chunk *chunk,
                             struct error *error)
{
    if (split->conditions == 0 || !chunk->frames || chunk->count == 0)
        return true;
    size_t microphones = split->microphones, conditions = split->conditions;
    if (chunk->count > split->capacity) {
        double *buffer =
            reallocarray(split->buffer, chunk->count, (microphones + conditions) * sizeof *buffer);
        if (!buffer)
            return error_set(error, "out of memory");
        split->buffer = buffer;
        split->capacity = chunk->count;
    }
    double *samples = split->buffer + chunk->count * microphones;
    for (size_t i = 0; i < chunk->count; i++) {
        const double *frame = chunk->frames + i * (microphones + conditions);
        memcpy(split->buffer + i * microphones, frame, microphones * sizeof *frame);
        memcpy(samples + i * conditions, frame + microphones, conditions * sizeof *frame);
    }
    chunk->frames = split->buffer;
    split->samples = samples;
    return true;
}

bool calibrated_read(struct calibrated_reader *input, struct recording_chunk *chunk,
                     struct error *error)
{
    bool read = input->decimator
                    ? resampler_read(input->decimator, next_counted_frames, input, chunk, error)
                    : recording_read(input->recording, &input->selection, chunk, error);
    pass_on_warnings(input);
    return read && split_conditions(&input->split, chunk, error);
}

const struct condition_map *calibrated_conditions(const struct calibrated_reader *input)
{
    return &input->conditions;
}

const double *calibrated_condition_samples(const struct calibrated_reader *input)
{
    return input->split.samples;
}

uint64_t calibrated_length(const struct calibrated_reader *input)
{
    const struct recording *recording = input->recording;
    if (recording->timed || recording->frames == 0)
        return 0;
    return (recording->frames + recording->lost + input->factor - 1) / input->factor;
}

double calibrated_progress(const struct calibrated_reader *input)
{
    return input->recording->progress;
}

const char *calibrated_name(const struct calibrated_reader *input, unsigned microphone)
{
    const char *name = input->recording->names[input->selection.channels[microphone]];
    return *name ? name : NULL;
}

const char *calibrated_unit(const struct calibrated_reader *input)
{
    const struct recording *recording = input->recording;
    return recording->full_scale ? "full scale" : recording->units[input->selection.channels[0]];
}

const struct recording *calibrated_recording(const struct calibrated_reader *input)
{
    return input->recording;
}
