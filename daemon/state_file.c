#include "daemon/state_file.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define MAGIC "azitwin-state "

enum {
    VERSION = 1,
    COVARIANCES = VARIABLES * VARIABLES
};

/* How far a named frequency may lie from the saved one, and still mean the same resonance. */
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
    return json_pack("{sf so so so si ss}", "input.rate", twin->rate, "input.channels", channels,
                     "input.scale", pack_numbers(map->scales, map->microphones), "rig.angles",
                     pack_numbers(twin->angles, map->microphones), "rig.order", (int)twin->order,
                     "twin.profile", twin->profile == PROFILE_PAPER ? "paper" : "continuous");
}

static json_t *pack_belief(const struct belief *belief, unsigned microphones)
{
    double covariance[COVARIANCES];
    memcpy(covariance, belief->covariance, sizeof covariance);
    return json_pack("{so so sf so}", "mean", pack_numbers(belief->mean, VARIABLES), "covariance",
                     pack_numbers(covariance, COVARIANCES), "forcing", belief->forcing, "noise",
                     pack_numbers(belief->noise, microphones));
}

static bool unpack_belief(const json_t *object, unsigned microphones, struct belief *belief)
{
    double covariance[COVARIANCES];
    if (!unpack_numbers(object, "mean", belief->mean, VARIABLES) ||
        !unpack_numbers(object, "covariance", covariance, COVARIANCES) ||
        !unpack_numbers(object, "noise", belief->noise, microphones))
        return false;
    memcpy(belief->covariance, covariance, sizeof covariance);
    belief->forcing = json_number_value(json_object_get(object, "forcing"));
    return true;
}

char *state_encode(const struct saved_state *state, const struct settings *settings,
                   const struct channel_map *map, size_t *size)
{
    json_t *root = json_pack(
        "{so sb so?}", "rig", pack_rig(&settings->twin, map), "assimilating", state->assimilating,
        "belief", state->believes ? pack_belief(&state->belief, map->microphones) : NULL);
    char *line = json_dumps(root, JSON_COMPACT), *bytes = NULL;
    json_decref(root);
    size_t network_size = 0;
    void *network = state->network ? network_encode(state->network, &network_size) : NULL;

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
static const char *check_header(const char *bytes, size_t size, struct problem *problem)
{
    char *end = NULL;
    unsigned long version =
        strncmp(bytes, MAGIC, strlen(MAGIC)) ? 0 : strtoul(bytes + strlen(MAGIC), &end, 10);
    if (version > VERSION) {
        problem_set(problem, "is of version %lu, from a newer azitwin than this, which reads %d",
                    version, VERSION);
        return NULL;
    }
    unsigned long sum = version ? strtoul(end, &end, 16) : 0;
    if (version && *end++ == '\n' && crc32(0, (Bytef *)end, bytes + size - end) == sum)
        return end;
    problem_set(problem, "is corrupt");
    return NULL;
}

static bool check_rig(const json_t *saved, const struct settings *settings,
                      const struct channel_map *map, struct problem *problem)
{
    json_t *rig = pack_rig(&settings->twin, map), *value;
    const char *key;
    bool same = true;
    json_object_foreach(rig, key, value)
    {
        if (same && !json_equal(json_object_get(saved, key), value))
            same = problem_set(problem, "is from another rig: %s differs", key);
    }
    json_decref(rig);
    return same;
}

static bool unpack(const json_t *root, const struct settings *settings,
                   const struct channel_map *map, struct saved_state *state,
                   struct problem *problem)
{
    if (!json_is_object(root))
        return problem_set(problem, "is corrupt");
    if (!check_rig(json_object_get(root, "rig"), settings, map, problem))
        return false;
    state->assimilating = !json_is_false(json_object_get(root, "assimilating"));
    const json_t *belief = json_object_get(root, "belief");
    state->believes = json_is_object(belief);
    if (!state->believes)
        return true;
    if (!unpack_belief(belief, map->microphones, &state->belief))
        return problem_set(problem, "is corrupt");
    double named = settings->twin.frequency, saved = state->belief.mean[OMEGA] / (2 * M_PI);
    if (named > 0 && fabs(saved / named - 1) > same_resonance)
        return problem_set(problem,
                           "is from another rig: its resonance is at %.1f Hz, not near "
                           "rig.frequency",
                           saved);
    return true;
}

bool state_decode(const char *bytes, size_t size, const struct settings *settings,
                  const struct channel_map *map, struct saved_state *state, struct problem *problem)
{
    *state = (struct saved_state){0};
    const char *line = check_header(bytes, size, problem);
    if (!line)
        return false;
    size_t length = strcspn(line, "\n");
    json_t *root = line[length] ? json_loadb(line, length, 0, NULL) : NULL;
    bool unpacked = unpack(root, settings, map, state, problem);
    json_decref(root);
    const char *network = line + length + 1;
    if (!unpacked || network == bytes + size)
        return unpacked;
    struct problem cause;
    state->network = network_decode(network, bytes + size - network, &cause);
    return state->network || problem_set(problem, "has a network that is refused (%s)", cause.text);
}
