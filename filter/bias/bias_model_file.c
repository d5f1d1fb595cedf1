/* The stored form of a network, as docs/paper.md describes it. */
#include "dsp/simd/isa.h"
#include "esn/serialise.h"
#include "filter/bias/bias_model.h"

#include <endian.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    VERSION = 1,
    RIG_NUMBERS = 7,      /* before the angles */
    MAX_BYTES = 16 << 20, /* several times the largest network that the settings allow */
};
static const char magic[8] = {'A', 'Z', 'I', 'T', 'W', 'N', 'E', 'T'};

/* Little-endian, like the numbers that follow it. */
struct model_file_header {
    char magic[8];
    uint32_t version;
    uint32_t checksum; /* CRC-32 of the numbers */
    uint64_t count;
};

/* To or from the file's byte order. */
static void swap_numbers(double *numbers, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, &numbers[k], sizeof bits);
        bits = htole64(bits);
        memcpy(&numbers[k], &bits, sizeof bits);
    }
}

void *bias_model_encode(const struct bias_model *network, size_t *size)
{
    size_t rig = RIG_NUMBERS + network->microphones,
           count = rig + esn_to_numbers(network->esn, NULL);
    *size = sizeof(struct model_file_header) + count * sizeof(double);
    struct model_file_header *header = malloc(*size);
    if (!header)
        return NULL;

    double *numbers = (double *)(header + 1);
    const double first[RIG_NUMBERS] = {network->profile,    network->rate, network->frequency,
                                       network->level,      network->step, network->order,
                                       network->microphones};
    memcpy(numbers, first, sizeof first);
    memcpy(numbers + RIG_NUMBERS, network->angles, network->microphones * sizeof *numbers);
    esn_to_numbers(network->esn, numbers + rig);
    swap_numbers(numbers, count);

    memcpy(header->magic, magic, sizeof magic);
    header->version = htole32(VERSION);
    header->checksum = htole32(crc32_z(0, (const Bytef *)numbers, count * sizeof *numbers));
    header->count = htole64(count);
    return header;
}

static struct bias_model *from_numbers(const double *numbers, size_t count)
{
    struct twin_config rig = {0};
    unsigned profile, step;
    if (count < RIG_NUMBERS || !number_is_whole(numbers[0], 0, PROFILE_PAPER, &profile) ||
        !number_is_whole(numbers[4], 0, UINT16_MAX, &step) ||
        !number_is_whole(numbers[5], 0, UINT16_MAX, &rig.order) ||
        !number_is_whole(numbers[6], 1, MAX_MICROPHONES, &rig.microphones))
        return NULL;
    size_t used = RIG_NUMBERS + rig.microphones;
    if (count < used || numbers[1] <= 0 || numbers[2] < 0 || numbers[3] < 0)
        return NULL;
    for (size_t k = 0; k < used; k++)
        if (!isfinite(numbers[k]))
            return NULL;

    rig.profile = (int)profile;
    rig.rate = numbers[1];
    rig.frequency = numbers[2];
    memcpy(rig.angles, numbers + RIG_NUMBERS, rig.microphones * sizeof *numbers);
    struct bias_model *network =
        bias_model_create(&rig, esn_from_numbers(numbers + used, count - used));
    if (network) {
        network->level = numbers[3];
        network->step = step;
    }
    return network;
}

#define REMEDY ": copy it again, or train another with azitwin train"

static bool check_header(const char *bytes, size_t size, struct error *error)
{
    struct model_file_header header;
    if (size == 0)
        return error_set(error, "the network file is empty" REMEDY);
    if (memcmp(bytes, magic, size < sizeof magic ? size : sizeof magic) != 0)
        return error_set(error, "this is not a network file: make one with azitwin train");
    if (size < sizeof header)
        return error_set(error, "the network file is truncated" REMEDY);

    memcpy(&header, bytes, sizeof header);
    uint32_t version = le32toh(header.version);
    uint64_t count = le64toh(header.count);
    size -= sizeof header;
    if (version > VERSION)
        return error_set(error,
                         "the network file has version %u, which is newer than this program's "
                         "%d: upgrade azitwin, or train another with azitwin train",
                         version, VERSION);
    if (count <= MAX_BYTES / sizeof(double) && size < count * sizeof(double))
        return error_set(error, "the network file is truncated, to %zu of %zu bytes" REMEDY,
                         sizeof header + size, sizeof header + (size_t)count * sizeof(double));
    if (version == 0 || count == 0 || count != size / sizeof(double) || size % sizeof(double) ||
        le32toh(header.checksum) != crc32_z(0, (const Bytef *)bytes + sizeof header, size))
        return error_set(error, "the network file is corrupt" REMEDY);
    return true;
}

struct bias_model *bias_model_decode(const void *bytes, size_t size, struct error *error)
{
    if (!check_header(bytes, size, error))
        return NULL;
    size -= sizeof(struct model_file_header);
    double *numbers = lanes_allocate(size, 1);
    if (!numbers) {
        error_set(error, "out of memory");
        return NULL;
    }
    memcpy(numbers, (const char *)bytes + sizeof(struct model_file_header), size);
    swap_numbers(numbers, size / sizeof *numbers);
    struct bias_model *network = from_numbers(numbers, size / sizeof *numbers);
    free(numbers);
    if (!network)
        error_set(error, "the network file is corrupt: its numbers are no network" REMEDY);
    return network;
}

struct bias_model *bias_model_load(const char *path, struct error *error)
{
    struct bias_model *network = NULL;
    struct error cause;
    char *bytes = malloc(MAX_BYTES);
    FILE *file = bytes ? fopen(path, "rbe") : NULL;
    size_t size = file ? fread(bytes, 1, MAX_BYTES, file) : 0;
    if (!file || ferror(file))
        error_set(&cause, "%s: bias.network is auto, off or a file from azitwin train",
                  strerror(errno));
    else
        network = bias_model_decode(bytes, size, &cause);
    if (!network)
        error_set_key(error, "bias.network", "%s: %s", path, cause.text);
    if (file)
        fclose(file);
    free(bytes);
    return network;
}
