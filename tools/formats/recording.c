/* A file or a folder as evenly spaced frames and gaps. */
#include "tools/formats/folder/folder.h"
#include "tools/formats/time/resampler.h"
#include "tools/formats/time/timing.h"

#include <stdlib.h>

struct stream {
    struct reader reader;
    struct timing timing;
    struct resampler *resampler;       /* once reading has begun, if the step varies */
    const struct selection *selection; /* during a read */
    struct frame_block block;
    size_t next; /* in the block */
};

struct recording *recording_open(const char *path, const struct recording_options *options,
                                 struct error *error)
{
    struct stream *stream = allocate_or_fail(sizeof *stream, error);
    if (!stream)
        return NULL;
    struct reader *reader = &stream->reader;
    if ((is_folder(path) ? folder_open : reader_open)(reader, path, options, error) &&
        timing_find(&stream->timing, reader, &stream->block, error))
        return &reader->recording;
    reader_name_error(path, error);
    recording_close(&reader->recording);
    return NULL;
}

void recording_close(struct recording *recording)
{
    struct stream *stream = (struct stream *)recording;
    if (!stream)
        return;
    reader_close(&stream->reader);
    resampler_destroy(stream->resampler);
    free(stream->block.frames);
    free(stream);
}

void select_all(struct selection *selection, unsigned channels)
{
    for (selection->count = 0; selection->count < channels; selection->count++) {
        selection->channels[selection->count] = selection->count;
        selection->scales[selection->count] = 1;
    }
}

static bool next_block(struct stream *stream, struct error *error)
{
    struct frame_block *block = &stream->block;
    if (!block->frames && !(block->frames = allocate_or_fail(
                                (stream->selection->count + 1) * sizeof block->times, error)))
        return false;
    stream->next = 0;
    return timing_read(&stream->timing, &stream->reader, stream->selection, block, error);
}

static bool next_timed_frames(void *context, struct timed_frames *next, struct error *error)
{
    struct stream *stream = context;
    bool read = next_block(stream, error);
    *next = (struct timed_frames){stream->block.frames, stream->block.times, stream->block.count};
    return read;
}

static bool read_resampled(struct stream *stream, struct recording_chunk *chunk,
                           struct error *error)
{
    if (!stream->resampler)
        stream->resampler =
            resampler_interpolating(stream->selection->count, stream->reader.recording.rate, error);
    return stream->resampler &&
           resampler_read(stream->resampler, next_timed_frames, stream, chunk, error);
}

static bool read_even(struct stream *stream, struct recording_chunk *chunk, struct error *error)
{
    struct frame_block *block = &stream->block;
    if (stream->next == block->count && !next_block(stream, error))
        return false;
    size_t first = stream->next;
    if (first < block->count && block->lost[first]) {
        *chunk = (struct recording_chunk){NULL, block->lost[first]};
        block->lost[first] = 0;
        return true;
    }
    if (!block->has_gaps)
        stream->next = block->count;
    while (stream->next < block->count && !block->lost[stream->next])
        stream->next++;
    *chunk = (struct recording_chunk){block->frames + first * stream->selection->count,
                                      stream->next - first};
    return true;
}

bool recording_read(struct recording *recording, const struct selection *selection,
                    struct recording_chunk *chunk, struct error *error)
{
    struct stream *stream = (struct stream *)recording;
    stream->selection = selection;
    return (recording->resampled ? read_resampled : read_even)(stream, chunk, error) ||
           reader_name_error(stream->reader.path, error);
}
