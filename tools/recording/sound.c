/* FLAC, compressed WAV, AIFF and CAF, through libsndfile. */
#include "rt/base/text.h"
#include "tools/recording/reader.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LAST_PACKET = 128 << 10 /* bytes: a failure this near the end is that of a file cut short */
};

struct sound {
    SNDFILE *file;
    bool failed;
    uint64_t position, stated;
    double *frames;
};

static bool recognises(const unsigned char *head, uint64_t size)
{
    (void)size;
    return !memcmp(head, "fLaC", 4) || !memcmp(head, "caff\0\1", 6) ||
           (!memcmp(head, "ID3", 3) && head[3] <= 4) ||
           (!memcmp(head, "FORM", 4) && !memcmp(head + 8, "AIF", 3));
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct block *block, struct error *error)
{
    struct sound *sound = reader->state;
    sf_count_t count =
        sound->failed ? 0 : sf_readf_double(sound->file, sound->frames, BLOCK_FRAMES);
    block->count = count > 0 ? count : 0;
    sound->position += block->count;
    /* The decoder would skip a damaged stretch, and so shift all that follows. */
    sound->failed |= sf_error(sound->file) != SF_ERR_NO_ERROR;
    if (sound->failed &&
        (block->count == BLOCK_FRAMES ||
         (uint64_t)lseek(fileno(reader->file), 0, SEEK_CUR) + LAST_PACKET < reader->size))
        return error_set(error, "it is damaged near frame %" PRIu64 ": copy it again",
                         sound->position);
    if (block->count == 0 && sound->position < sound->stated)
        reader_note(reader,
                    "it is cut short or damaged: %" PRIu64 " of its %" PRIu64
                    " frames could be read",
                    sound->position, sound->stated);

    const double *from = sound->frames;
    double *to = block->frames;
    for (size_t frame = 0; frame < block->count; frame++, from += reader->recording.channels)
        for (unsigned i = 0; i < selection->count; i++)
            *to++ = selection->scales[i] * from[selection->channels[i]];
    if (sound->stated)
        reader->recording.progress = (double)sound->position / (double)sound->stated;
    return true;
}

static void close_sound(void *state)
{
    struct sound *sound = state;
    if (sound->file)
        sf_close(sound->file);
    free(sound->frames);
    free(sound);
}

static bool open_sound(struct reader *reader, struct error *error)
{
    struct sound *sound = reader_state(reader, sizeof *sound, close_sound, error);
    if (!sound)
        return false;
    /* libsndfile closes the descriptor when it fails, so it gets a copy. */
    SF_INFO info = {0};
    sound->file =
        sf_open_fd(fcntl(fileno(reader->file), F_DUPFD_CLOEXEC, 0), SFM_READ, &info, true);
    if (!sound->file)
        return error_set(error, "this sound file is damaged, or of a kind that is not read: %s",
                         SHOWN_PATH(sf_strerror(NULL)));
    if (!reader_channels(reader, info.channels, error))
        return false;
    sound->frames = calloc(info.channels, sizeof(double) * BLOCK_FRAMES);
    if (!sound->frames)
        return error_set(error, "out of memory");

    struct recording *recording = &reader->recording;
    int encoding = info.format & SF_FORMAT_SUBMASK;
    SF_FORMAT_INFO major = {.format = info.format & SF_FORMAT_TYPEMASK, .name = "sound"};
    SF_FORMAT_INFO minor = {.format = encoding, .name = "compressed"};
    sf_command(NULL, SFC_GET_FORMAT_INFO, &major, sizeof major);
    sf_command(NULL, SFC_GET_FORMAT_INFO, &minor, sizeof minor);
    snprintf(recording->format, sizeof recording->format, "%.*s, %s", (int)strcspn(major.name, " "),
             major.name, minor.name);
    recording->full_scale = encoding != SF_FORMAT_FLOAT && encoding != SF_FORMAT_DOUBLE;
    recording->frames = sound->stated =
        info.frames > 0 && info.frames < SF_COUNT_MAX ? info.frames : 0;
    reader->stated_rate = info.samplerate;
    reader->read = read_block;
    return true;
}

const struct format sound_format = {recognises, open_sound};
