#include "tools/alsa_plugin/player.h"

#include <dlfcn.h>
#include <sndfile.h>

enum {
    BATCH = 1024 /* samples */
};

/* Well above the simulated rig's loudest limit cycle. */
static const double DEFAULT_FULL_SCALE = 10000; /* Pa */

struct player {
    const struct virtual_options *options;
    uint64_t next_frame;
    bool ended;

    struct rig *rig;
    uint64_t rig_frames; /* that it has given */
    int raw;             /* or -1 */
    SNDFILE *sound;
    __typeof__(sf_readf_double) *read_sound;
    __typeof__(sf_seek) *seek_sound;
};

static void set_default_format(struct virtual_options *options, enum sample_format format)
{
    if (!options->format_count)
        options->formats[format] = ++options->format_count;
}

/* libsndfile and its codecs are loaded only when needed, to keep the capturing process small. */
static bool open_sound(struct player *player, struct virtual_options *options, struct error *error)
{
    void *library = dlopen("libsndfile.so.1", RTLD_NOW);
    if (!library)
        return error_set(error, "%s", dlerror());
    __typeof__(sf_open) *open_file = dlsym(library, "sf_open");
    __typeof__(sf_strerror) *explain = dlsym(library, "sf_strerror");
    player->read_sound = dlsym(library, "sf_readf_double");
    player->seek_sound = dlsym(library, "sf_seek");

    SF_INFO info = {0};
    if (!(player->sound = open_file(options->file, SFM_READ, &info)))
        return error_set(error, "cannot play %s: %s", options->file, explain(NULL));
    options->simulator.rig.rate = info.samplerate;
    options->channels = info.channels;
    int type = info.format & SF_FORMAT_SUBMASK;
    set_default_format(options, type == SF_FORMAT_PCM_16   ? FORMAT_S16LE
                                : type == SF_FORMAT_PCM_24 ? FORMAT_S24_3LE
                                : type == SF_FORMAT_PCM_32 ? FORMAT_S32LE
                                : type == SF_FORMAT_DOUBLE ? FORMAT_F64LE
                                                           : FORMAT_F32LE);
    return true;
}

static bool open_signal(struct player *player, struct virtual_options *options, struct error *error)
{
    if (options->raw)
        return (player->raw = open(options->file, O_RDONLY | O_CLOEXEC)) >= 0 ||
               error_set(error, "cannot play %s: %s", options->file, strerror(errno));
    if (*options->file)
        return open_sound(player, options, error);
    set_default_format(options, FORMAT_F32LE);
    return (player->rig = rig_create(&options->simulator.rig, error)) != NULL;
}

struct player *player_create(struct virtual_options *options, struct error *error)
{
    struct player *player = allocate_or_fail(sizeof *player, error);
    if (!player)
        return NULL;
    *player = (struct player){.options = options, .raw = -1};
    if (open_signal(player, options, error))
        return player;
    free(player);
    return NULL;
}

static void play_phi(const struct player *player, enum sample_format format, char *samples)
{
    const struct rig_config *rig = &player->options->simulator.rig;
    double phi = rig_phi(rig, (double)player->rig_frames / rig->rate);
    format_encode(format, &phi, 1,
                  samples + (player->options->phi_channel - 1) * format_bytes(format));
}

/* Channels beyond the rig's microphones are silent, but for phi_channel. */
static size_t play_rig(struct player *player, enum sample_format format, char *frames, size_t count)
{
    const struct virtual_options *options = player->options;
    double scale = options->scale ? options->scale : format < FORMAT_F32LE ? DEFAULT_FULL_SCALE : 1;
    unsigned microphones = options->simulator.rig.microphones, channels = options->channels;
    for (size_t frame = 0; frame < count; frame++) {
        double values[MAX_MICROPHONES];
        char *samples = frames + frame * channels * format_bytes(format);
        rig_run(player->rig, values, NULL, 1);
        for (unsigned microphone = 0; microphone < microphones; microphone++)
            values[microphone] /= scale;
        if (channels > microphones)
            memset(samples, 0, channels * format_bytes(format));
        format_encode(format, values, channels < microphones ? channels : microphones, samples);
        if (options->phi_channel)
            play_phi(player, format, samples);
        player->rig_frames++;
    }
    return count;
}

static size_t play_sound(struct player *player, enum sample_format format, char *frames,
                         size_t count)
{
    double values[BATCH];
    size_t got = player->read_sound(player->sound, values, (sf_count_t)count);
    format_encode(format, values, got * player->options->channels, frames);
    return got;
}

static size_t play_raw(struct player *player, size_t frame_bytes, char *frames, size_t count)
{
    size_t done = 0;
    while (done < count * frame_bytes) {
        ssize_t got = read(player->raw, frames + done, count * frame_bytes - done);
        if (got == 0 || (got < 0 && errno != EINTR))
            break;
        done += got > 0 ? got : 0;
    }
    return done / frame_bytes;
}

static bool rewind_file(struct player *player)
{
    return player->sound ? player->seek_sound(player->sound, 0, SEEK_SET) == 0
                         : lseek(player->raw, 0, SEEK_SET) == 0;
}

/* With `frames` NULL, they are discarded. */
static void play(struct player *player, enum sample_format format, char *frames, uint64_t count)
{
    size_t frame_bytes = player->options->channels * format_bytes(format);
    size_t most = BATCH / player->options->channels;
    bool just_rewound = false;
    while (count && !player->ended) {
        double discarded[BATCH];
        char *out = frames ? frames : (char *)discarded;
        size_t wanted = count < most ? count : most;
        size_t got = player->rig     ? play_rig(player, format, out, wanted)
                     : player->sound ? play_sound(player, format, out, wanted)
                                     : play_raw(player, frame_bytes, out, wanted);
        if (!got)
            player->ended = just_rewound || !player->options->loop || !rewind_file(player);
        just_rewound = !got;
        count -= got;
        frames = frames ? frames + got * frame_bytes : NULL;
    }
    if (frames)
        memset(frames, 0, count * frame_bytes);
}

void player_read(struct player *player, uint64_t frame, enum sample_format format, void *frames,
                 size_t count)
{
    if (frame > player->next_frame) {
        play(player, format, NULL, frame - player->next_frame);
        player->next_frame = frame;
    }
    play(player, format, frames, count);
    player->next_frame += count;
}

bool player_has_ended(const struct player *player)
{
    return player->ended;
}
