/* FLAC, compressed WAV, AIFF and CAF, through libsndfile. */
#include "rt/base/text.h"
#include "tools/formats/reader.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LAST_PACKET = 128 << 10 /* bytes: a failure this near the end is that of a file cut short */
};

struct audio {
    SNDFILE *file;
    bool failed;
    uint64_t position, stated;
    double *frames;
};

static bool recognises(const struct reader *reader)
{
    return !memcmp(reader->head, "fLaC", 4) || !memcmp(reader->head, "caff\0\1", 6) ||
           (!memcmp(reader->head, "ID3", 3) && reader->head[3] <= 4) ||
           (!memcmp(reader->head, "FORM", 4) && !memcmp(reader->head + 8, "AIF", 3));
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct frame_block *block, struct error *error)
{
    struct audio *audio = reader->state;
    sf_count_t count =
        audio->failed ? 0 : sf_readf_double(audio->file, audio->frames, BLOCK_FRAMES);
    block->count = count > 0 ? count : 0;
    audio->position += block->count;
    /* The decoder would skip a damaged stretch, and so shift all that follows. */
    audio->failed |= sf_error(audio->file) != SF_ERR_NO_ERROR;
    if (audio->failed &&
        (block->count == BLOCK_FRAMES ||
         (uint64_t)lseek(fileno(reader->file), 0, SEEK_CUR) + LAST_PACKET < reader->size))
        return error_set(error, "it is damaged near frame %" PRIu64 ": copy it again",
                         audio->position);
    if (block->count == 0 && audio->position < audio->stated)
        reader_warn(reader,
                    "it is cut short or damaged: %" PRIu64 " of its %" PRIu64
                    " frames could be read",
                    audio->position, audio->stated);

    const double *from = audio->frames;
    double *to = block->frames;
    for (size_t frame = 0; frame < block->count; frame++, from += reader->recording.channels)
        for (unsigned i = 0; i < selection->count; i++)
            *to++ = selection->scales[i] * from[selection->channels[i]];
    if (audio->stated)
        reader->recording.progress = (double)audio->position / (double)audio->stated;
    return true;
}

static void close_audio(void *state)
{
    struct audio *audio = state;
    if (audio->file)
        sf_close(audio->file);
    free(audio->frames);
    free(audio);
}

static bool open_audio(struct reader *reader, struct error *error)
{
    struct audio *audio = reader_state(reader, sizeof *audio, close_audio, error);
    if (!audio)
        return false;
    /* libsndfile closes the descriptor when it fails, so it gets a copy. */
    SF_INFO info = {0};
    audio->file =
        sf_open_fd(fcntl(fileno(reader->file), F_DUPFD_CLOEXEC, 0), SFM_READ, &info, true);
    if (!audio->file)
        return error_set(error, "this sound file is damaged, or of a kind that is not read: %s",
                         SHOWN_PATH(sf_strerror(NULL)));
    if (!reader_channels(reader, info.channels, error))
        return false;
    audio->frames = calloc(info.channels, sizeof(double) * BLOCK_FRAMES);
    if (!audio->frames)
        return error_set(error, "out of memory");

    struct recording *recording = &reader->recording;
    int encoding = info.format & SF_FORMAT_SUBMASK;
    SF_FORMAT_INFO major = {.format = info.format & SF_FORMAT_TYPEMASK, .name = "sound"};
    SF_FORMAT_INFO minor = {.format = encoding, .name = "compressed"};
    sf_command(NULL, SFC_GET_FORMAT_INFO, &major, sizeof major);
    sf_command(NULL, SFC_GET_FORMAT_INFO, &minor, sizeof minor);
    reader_describe(reader, "%.*s, %s", (int)strcspn(major.name, " "), major.name, minor.name);
    recording->full_scale = encoding != SF_FORMAT_FLOAT && encoding != SF_FORMAT_DOUBLE;
    recording->frames = audio->stated =
        info.frames > 0 && info.frames < SF_COUNT_MAX ? info.frames : 0;
    reader->has_no_marks = true;
    reader->stated_rate = info.samplerate;
    reader->read = read_block;
    return true;
}

const struct format compressed_audio_format = {recognises, open_audio};
