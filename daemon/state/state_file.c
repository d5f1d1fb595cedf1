#include "daemon/state/state_file.h"
#include "daemon/settings/calibration/calibration_file.h"

#include <jansson.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define MAGIC "azitwin-state "

enum {
    VERSION = 2,
    COVARIANCES = VARIABLES * VARIABLES
};

/*
 * The fraction by which rig.frequency may differ from the saved frequency, and still mean the same
 * resonance.
 */
static const double same_resonance = 0.1;

static json_t *pack_numbers(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, json_real(values[i]));
    return array;
}

static bool unpack_numbers(const json_t *object, const char *key, double *values, size_t count)
{
    const json_t *array = json_object_get(object, key);
    for (size_t i = 0; i < count; i++) {
        if (!json_is_number(json_array_get(array, i)))
            return false;
        values[i] = json_number_value(json_array_get(array, i));
    }
    return json_array_size(array) == count;
}

/* What must be the same for the state to apply, under the names of the settings. */
static json_t *pack_rig(const struct twin_config *twin, const struct channel_map *map)
{
    json_t *channels = json_array();
    for (unsigned i = 0; i < map->microphones; i++)
        json_array_append_new(channels, json_integer(map->channels[i] + 1));
    return json_pack("{sf so so so so ss sI}", "input.rate", twin->rate, "input.channels", channels,
                     "input.scale", pack_numbers(map->scales, map->microphones), "input.delay",
                     pack_numbers(twin->delays, map->microphones), "rig.angles",
                     pack_numbers(twin->angles, map->microphones), "twin.profile",
                     twin_profile_name(twin->profile), "input.calibration",
                     (json_int_t)calibration_checksum(&twin->calibration));
}

static json_t *pack_modes(const struct saved_state *state, unsigned microphones)
{
    json_t *modes = json_array();
    for (const struct saved_mode *mode = state->modes; mode < state->modes + state->count; mode++) {
        const struct posterior *posterior = &mode->posterior;
        json_array_append_new(
            modes,
            json_pack("{sI so? so so sf so}", "mode", (json_int_t)mode->mode, "order",
                      mode->order == NO_ORDER ? NULL : json_integer(mode->order), "mean",
                      pack_numbers(posterior->mean, VARIABLES), "covariance",
                      pack_numbers((const double *)posterior->covariance, COVARIANCES), "forcing",
                      posterior->forcing, "noise", pack_numbers(posterior->noise, microphones)));
    }
    return modes;
}

static bool unpack_posterior(const json_t *object, unsigned microphones,
                             struct posterior *posterior)
{
    if (!unpack_numbers(object, "mean", posterior->mean, VARIABLES) ||
        !unpack_numbers(object, "covariance", (double *)posterior->covariance, COVARIANCES) ||
        !unpack_numbers(object, "noise", posterior->noise, microphones))
        return false;
    posterior->forcing = json_number_value(json_object_get(object, "forcing"));
    return true;
}

char *state_encode(const struct saved_state *state, const struct settings *settings,
                   const struct channel_map *map, size_t *size)
{
    json_t *root = json_pack("{so sb so so}", "rig", pack_rig(&settings->twin, map), "assimilating",
                             state->assimilating, "modes", pack_modes(state, map->microphones),
                             "silences", pack_numbers(state->silences, map->microphones));
    char *line = json_dumps(root, JSON_COMPACT), *bytes = NULL;
    json_decref(root);
    size_t network_size = 0;
    void *network = state->network ? bias_model_encode(state->network, &network_size) : NULL;

    FILE *out = line && (network || !state->network) ? open_memstream(&bytes, size) : NULL;
    if (out) {
        uLong sum = crc32(crc32(0, (Bytef *)line, strlen(line)), (const Bytef *)"\n", 1);
        sum = network ? crc32(sum, network, network_size) : sum;
        fprintf(out, MAGIC "%d %08lx\n%s\n", VERSION, sum, line);
        if (network)
            fwrite(network, 1, network_size, out);
        if (fclose(out) != 0) {
            free(bytes);
            bytes = NULL;
        }
    }
    free(line);
    free(network);
    return bytes;
}

/* Returns what follows the first line, if that is as the line says. */
static const char *check_header(const char *bytes, size_t size, unsigned long *version,
                                struct error *error)
{
    char *end = NULL;
    *version = strncmp(bytes, MAGIC, strlen(MAGIC)) ? 0 : strtoul(bytes + strlen(MAGIC), &end, 10);
    if (*version > VERSION) {
        error_set(error, "is of version %lu, from a newer azitwin than this, which reads %d",
                  *version, VERSION);
        return NULL;
    }
    unsigned long sum = *version ? strtoul(end, &end, 16) : 0;
    if (*version && *end++ == '\n' && crc32(0, (Bytef *)end, bytes + size - end) == sum)
        return end;
    error_set(error, "is corrupt");
    return NULL;
}

static bool check_rig(json_t *saved, const struct settings *settings, const struct channel_map *map,
                      struct error *error)
{
    if (!json_object_get(saved, "input.delay")) /* it was saved before there was such a setting */
        json_object_set_new(saved, "input.delay",
                            pack_numbers((double[MAX_MICROPHONES]){0}, map->microphones));
    if (!json_object_get(saved, "input.calibration"))
        json_object_set_new(saved, "input.calibration", json_integer(0));
    json_t *rig = pack_rig(&settings->twin, map), *value;
    const char *key;
    bool same = true;
    json_object_foreach(rig, key, value)
    {
        if (same && !json_equal(json_object_get(saved, key), value))
            same = error_set(error, "is from another rig: %s differs", key);
    }
    json_decref(rig);
    return same;
}

/* Version 1 held one mode, as `belief`, and its order as part of the rig. */
static void upgrade(json_t *root)
{
    json_t *modes = json_array(), *belief = json_object_get(root, "belief");
    if (json_is_object(belief)) {
        json_object_set_new(belief, "mode", json_integer(1));
        json_object_set(belief, "order",
                        json_object_get(json_object_get(root, "rig"), "rig.order"));
        json_array_append(modes, belief);
    }
    json_object_set_new(root, "modes", modes);
}

static bool is_within(const json_t *number, json_int_t highest)
{
    return json_is_integer(number) && json_integer_value(number) >= 0 &&
           json_integer_value(number) <= highest;
}

static bool unpack_modes(const json_t *modes, unsigned microphones, struct saved_state *state)
{
    if (!json_is_array(modes) || json_array_size(modes) > MAX_MODES)
        return false;
    for (; state->count < json_array_size(modes); state->count++) {
        const json_t *object = json_array_get(modes, state->count);
        const json_t *number = json_object_get(object, "mode"),
                     *order = json_object_get(object, "order");
        struct saved_mode *mode = &state->modes[state->count];
        if (!is_within(number, INT_MAX) ||
            !(json_is_null(order) || is_within(order, MAX_GIVEN_ORDER)) ||
            !unpack_posterior(object, microphones, &mode->posterior))
            return false;
        mode->mode = (unsigned)json_integer_value(number);
        mode->order = json_is_null(order) ? NO_ORDER : (int)json_integer_value(order);
    }
    return true;
}

static double frequency_of(const struct saved_mode *mode)
{
    return mode->posterior.mean[OMEGA] / (2 * M_PI);
}

/* Another mode may have led when it was saved, so the one that the settings name is put first. */
static bool choose_leading(struct saved_state *state, const struct twin_config *config,
                           struct error *error)
{
    error_set(error, "is from another rig: its resonance is at %.1f Hz, not near rig.frequency",
              frequency_of(&state->modes[0]));
    for (unsigned index = 0; index < state->count; index++) {
        const struct saved_mode mode = state->modes[index];
        if (config->frequency > 0 &&
            fabs(frequency_of(&mode) / config->frequency - 1) > same_resonance)
            continue;
        if (!config->find_order && saved_order(&mode) != config->order) {
            error_set(error, "is from another rig: rig.order differs");
            continue;
        }
        state->modes[index] = state->modes[0];
        state->modes[0] = mode;
        return true;
    }
    return false;
}

static bool unpack(const json_t *root, const struct settings *settings,
                   const struct channel_map *map, struct saved_state *state, struct error *error)
{
    if (!json_is_object(root))
        return error_set(error, "is corrupt");
    if (!check_rig(json_object_get(root, "rig"), settings, map, error))
        return false;
    state->assimilating = !json_is_false(json_object_get(root, "assimilating"));
    unpack_numbers(root, "silences", state->silences, map->microphones); /* it may be absent */
    if (!unpack_modes(json_object_get(root, "modes"), map->microphones, state))
        return error_set(error, "is corrupt");
    return state->count == 0 || choose_leading(state, &settings->twin, error);
}

bool state_decode(const char *bytes, size_t size, const struct settings *settings,
                  const struct channel_map *map, struct saved_state *state, struct error *error)
{
    *state = (struct saved_state){0};
    unsigned long version;
    const char *line = check_header(bytes, size, &version, error);
    if (!line)
        return false;
    size_t length = strcspn(line, "\n");
    json_t *root = line[length] ? json_loadb(line, length, 0, NULL) : NULL;
    if (version == 1)
        upgrade(root);
    bool unpacked = unpack(root, settings, map, state, error);
    json_decref(root);
    const char *network = line + length + 1;
    if (!unpacked || network == bytes + size)
        return unpacked;
    struct error cause;
    state->network = bias_model_decode(network, bytes + size - network, &cause);
    return state->network || error_set(error, "has a network that is refused (%s)", cause.text);
}
