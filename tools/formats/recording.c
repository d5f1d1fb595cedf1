#include "rt/base/text.h"
#include "tools/formats/reader.h"
#include "tools/formats/time_grid.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PROBED_FRAMES = 64 * BLOCK_FRAMES, /* from which the rate is found */
    MIN_FRAMES_PER_GAP = 10,           /* with more gaps than this, the time is uneven */
};

struct stream {
    struct reader reader;
    char path[PATH_MAX];
    bool strict_time;
    bool checks_times; /* for gaps */
    struct time_grid grid;
    struct frame_block block;
    uint64_t lost[BLOCK_FRAMES]; /* before each frame of the block */
    size_t next;                 /* in the block */
    uint64_t frames;             /* before the block */
};

static bool open_file(struct reader *reader, struct error *error)
{
    /* Opening a named pipe must not wait for a writer. */
    int descriptor = open(reader->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0 ||
        !(reader->file = fdopen(descriptor, "r"))) {
        error_set(error, "cannot open it: %s", strerror(errno));
        if (descriptor >= 0)
            close(descriptor);
        return false;
    }
    if (S_ISDIR(status.st_mode))
        return error_set(error, "it is a directory: name a recording in it");
    if (!S_ISREG(status.st_mode))
        return error_set(error, "it is a pipe or a device: save the recording to a file, or "
                                "give raw samples to azitwind with input.source=pipe:PATH");
    reader->size = status.st_size;
    return reader->size > 0 || error_set(error, "the file is empty");
}

static bool open_format(struct reader *reader, struct error *error)
{
    static const struct format *const formats[] = {&wav_format,  &compressed_audio_format,
                                                   &npy_format,  &hdf5_format,
                                                   &mat5_format, &tdms_format,
                                                   &mat4_format, &text_format,
                                                   NULL};
    static const struct {
        const char *magic, *remedy;
    } unsupported[] = {
        {"PK\3\4", "a ZIP archive, such as .npz or .xlsx: unpack it, or save it as .npy or CSV"},
        {"\x1f\x8b", "compressed with gzip: unpack it with gunzip"},
        {"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"},
        {"TDSh", "the index of a TDMS file: name the .tdms file beside it"},
        {"# Created by Octave", "in Octave's own text format: save it with -v7"},
        {"version https://git-lfs", "a Git LFS pointer: fetch the data with git lfs pull"},
    };
    if (!reader_bytes(reader, 0, reader->head,
                      reader->size < HEAD_BYTES ? reader->size : HEAD_BYTES, error))
        return false;
    for (size_t i = 0; i < sizeof unsupported / sizeof *unsupported; i++)
        if (!memcmp(reader->head, unsupported[i].magic, strlen(unsupported[i].magic)))
            return error_set(error, "it is %s", unsupported[i].remedy);
    for (const struct format *const *format = formats; *format; format++)
        if ((*format)->recognises(reader))
            return (*format)->open(reader, error);
    return error_set(error, "it is not in a format that azitwin reads: WAV, FLAC, MATLAB, "
                            "HDF5, NumPy .npy, TDMS, LabVIEW .lvm, or columns of text");
}

static void describe_uneven(const struct stream *stream, uint64_t frame, uint64_t line, double step,
                            char text[NOTE_SIZE])
{
    snprintf(text, NOTE_SIZE,
             "the time is uneven: at %s %" PRIu64 " it moves by %.4g, and elsewhere by %.4g",
             line ? "line" : "frame", line ? line : frame + 1, step, stream->grid.step);
}

/* Reads the first times, and goes back. `times` has twice the `room`, for scratch. */
static bool probe_times(struct stream *stream, double *times, size_t room, struct error *error)
{
    struct reader *reader = &stream->reader;
    struct frame_block *block = &stream->block;
    size_t count = 0;
    do {
        if (!reader->read(reader, &(struct selection){0}, block, error))
            return false;
        memcpy(times + count, block->times, block->count * sizeof *times);
        count += block->count;
    } while (block->count && count + BLOCK_FRAMES <= room);
    block->count = 0;

    char *rate_problem = reader->recording.rate_problem;
    stream->checks_times = time_grid_fit(&stream->grid, times, count, times + room);
    if (!stream->checks_times && count > 1)
        snprintf(rate_problem, NOTE_SIZE, "the time does not rise: it goes from %.10g to %.10g",
                 times[0], times[count - 1]);
    struct time_grid trial = stream->grid;
    for (size_t i = 0, gaps = 0; i < count && stream->checks_times; i++) {
        uint64_t lost;
        double previous = trial.previous;
        stream->checks_times = time_grid_next(&trial, times[i], &lost) &&
                               (gaps += lost > 0) <= 1 + count / MIN_FRAMES_PER_GAP;
        if (!stream->checks_times)
            describe_uneven(stream, i, 0, times[i] - previous, rate_problem);
    }
    return reader->rewind(reader, error);
}

static void choose_rate(struct stream *stream)
{
    struct reader *reader = &stream->reader;
    struct recording *recording = &reader->recording;
    double stated = reader->stated_rate;
    stated = is_plausible_step(stated) ? roundest_rate(stated, 0) : 0;
    recording->rate = *recording->rate_problem ? 0 : stated;
    recording->unitless_time &= !stated;
    if (!stream->checks_times || reader->times_are_indices)
        return;

    double measured = roundest_rate(1 / stream->grid.step, stream->grid.uncertainty);
    double allowed = RATE_TOLERANCE + stream->grid.uncertainty, ratio = stated / measured;
    /* A stated rate also tells whether times without a unit are in s, ms or us. */
    bool agree = fabs(ratio - 1) < allowed || fabs(ratio / 1e3 - 1) < allowed ||
                 fabs(ratio / 1e6 - 1) < allowed;
    if (!stated || (reader->rounded_rate && fabs(ratio - 1) > stream->grid.uncertainty)) {
        recording->rate = measured;
    } else if (!agree && !reader->rounded_rate) {
        recording->rate = 0;
        snprintf(recording->rate_problem, NOTE_SIZE,
                 "it states a rate of %.10g Hz, but its times give %.10g Hz", stated, measured);
    }
}

static bool find_rate(struct stream *stream, struct error *error)
{
    if (stream->reader.recording.timed) {
        uint64_t frames = stream->reader.recording.frames,
                 most = frames ? frames : stream->reader.size;
        size_t room = most < PROBED_FRAMES - BLOCK_FRAMES ? most + BLOCK_FRAMES : PROBED_FRAMES;
        double *times = reader_allocate(2 * sizeof *times * room, error);
        bool probed = times && probe_times(stream, times, room, error);
        free(times);
        if (!probed)
            return false;
    }
    choose_rate(stream);
    return true;
}

static bool name_path(const char *path, struct error *error)
{
    const struct error cause = *error;
    return error_set_key(error, cause.key, "%s: %s", SHOWN_PATH(path), cause.text);
}

struct recording *recording_open(const char *path, const struct recording_options *options,
                                 struct error *error)
{
    struct stream *stream = reader_allocate(sizeof *stream, error);
    if (!stream)
        return NULL;
    struct reader *reader = &stream->reader;
    snprintf(stream->path, sizeof stream->path, "%s", path);
    reader->path = stream->path;
    stream->strict_time = options->strict_time;
    if (options->variable && *options->variable && strcmp(options->variable, "auto") != 0)
        reader->variable = options->variable;
    if (!open_file(reader, error) || !open_format(reader, error) || !find_rate(stream, error)) {
        name_path(path, error);
        recording_close(&reader->recording);
        return NULL;
    }
    if (reader->variable && !*reader->recording.variable)
        reader_warn(reader, "input.variable is not used: this file has no named arrays or groups");
    reader->variable = NULL;
    return &reader->recording;
}

void recording_close(struct recording *recording)
{
    struct stream *stream = (struct stream *)recording;
    if (!stream)
        return;
    if (stream->reader.state)
        stream->reader.close(stream->reader.state);
    if (stream->reader.file)
        fclose(stream->reader.file);
    free(stream->block.frames);
    free(stream);
}

static bool find_gaps(struct stream *stream, struct error *error)
{
    const struct frame_block *block = &stream->block;
    for (size_t i = 0; i < block->count && stream->checks_times; i++) {
        double previous = stream->grid.previous;
        if (time_grid_next(&stream->grid, block->times[i], &stream->lost[i]))
            continue;
        char *rate_problem = stream->reader.recording.rate_problem;
        describe_uneven(stream, stream->frames + i, block->lines[i], block->times[i] - previous,
                        rate_problem);
        if (stream->strict_time)
            return error_set(error, "%s: set input.rate to take the frames as evenly spaced",
                             rate_problem);
        reader_warn(&stream->reader, "%s; from there on, the times are ignored", rate_problem);
        stream->checks_times = false;
        stream->lost[i] = 0;
    }
    return true;
}

static bool next_block(struct stream *stream, const struct selection *selection,
                       struct error *error)
{
    struct frame_block *block = &stream->block;
    if (!block->frames && !(block->frames = calloc(selection->count + 1, sizeof block->times)))
        return error_set(error, "out of memory");
    stream->frames += block->count;
    stream->next = block->count = 0;
    return stream->reader.read(&stream->reader, selection, block, error) &&
           find_gaps(stream, error);
}

void select_all(struct selection *selection, unsigned channels)
{
    for (selection->count = 0; selection->count < channels; selection->count++) {
        selection->channels[selection->count] = selection->count;
        selection->scales[selection->count] = 1;
    }
}

bool recording_read(struct recording *recording, const struct selection *selection,
                    struct recording_chunk *chunk, struct error *error)
{
    struct stream *stream = (struct stream *)recording;
    if (stream->next == stream->block.count && !next_block(stream, selection, error))
        return name_path(stream->path, error);

    size_t first = stream->next;
    if (stream->lost[first]) {
        *chunk = (struct recording_chunk){NULL, stream->lost[first]};
        stream->lost[first] = 0;
        return true;
    }
    if (!recording->timed)
        stream->next = stream->block.count;
    while (stream->next < stream->block.count && !stream->lost[stream->next])
        stream->next++;
    *chunk = (struct recording_chunk){stream->block.frames + first * selection->count,
                                      stream->next - first};
    return true;
}
