#include "daemon/recorder/segment.h"

#include "rt/base/files.h"
#include "rt/clock.h"
#include "rt/source/source.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    LOG_VERSION = 1,
    WAV_HEADER_BYTES = 58, /* at most */
    TAG_INTEGER = 1,
    TAG_FLOAT = 3,
    CLOCK_STEP = 60000, /* ms: names keep rising, unless the clock went back by more than this */
};

static uint8_t *put_name(uint8_t *at, const char *name)
{
    return mempcpy(at, name, strlen(name));
}

static uint8_t *put_number(uint8_t *at, uint32_t value, int bytes)
{
    for (int byte = 0; byte < bytes; byte++)
        *at++ = value >> 8 * byte;
    return at;
}

/* In the plain form that every reader knows. `padded`: data of an odd size have their pad byte. */
static size_t wav_header(const struct wav *wav, bool padded, uint8_t header[WAV_HEADER_BYTES])
{
    bool floating = wav->format == FORMAT_F32LE || wav->format == FORMAT_F64LE;
    uint32_t sample_bytes = format_bytes(wav->format), frame_bytes = wav->channels * sample_bytes;
    uint32_t data_bytes = wav->frames * frame_bytes;

    uint8_t *at = put_name(header + 8, "WAVEfmt ");
    at = put_number(at, floating ? 18 : 16, 4);
    at = put_number(at, floating ? TAG_FLOAT : TAG_INTEGER, 2);
    at = put_number(at, wav->channels, 2);
    at = put_number(at, wav->rate, 4);
    at = put_number(at, wav->rate * frame_bytes, 4);
    at = put_number(at, frame_bytes, 2);
    at = put_number(at, 8 * sample_bytes, 2);
    if (floating) {
        at = put_number(at, 0, 2);
        at = put_number(put_name(at, "fact"), 4, 4);
        at = put_number(at, wav->frames, 4);
    }
    at = put_number(put_name(at, "data"), data_bytes, 4);

    size_t size = at - header;
    assert(size <= WAV_HEADER_BYTES);
    put_number(put_name(header, "RIFF"), size - 8 + data_bytes + padded, 4);
    return size;
}

__attribute__((format(printf, 2, 3))) static int log_line(struct segment *segment,
                                                          const char *format, ...)
{
    char *line;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&line, format, arguments);
    va_end(arguments);
    if (size < 0)
        return ENOMEM;
    int error = disk_write(segment->disk, segment->log, line, size, segment->log_size);
    segment->log_size += error ? 0 : size;
    free(line);
    return error;
}

static int create(const struct segment *segment, const char *extension)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s.%s", segment->stem, extension);
    return open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

/* Takes the first free name from the start time on, by creating NAME.ini. */
static int claim_name(struct segment *segment, int64_t start)
{
    int64_t stamp = start / MILLISECOND;
    bool in_order = stamp > segment->stamp || stamp < segment->stamp - CLOCK_STEP;
    for (segment->stamp = in_order ? stamp : segment->stamp + 1;; segment->stamp++) {
        storage_name(segment->config, segment->snapshot, segment->stamp, segment->stem);
        snprintf(segment->path, sizeof segment->path, "%s.wav", segment->stem);
        if (access(segment->path, F_OK) == 0)
            continue;
        int fd = create(segment, "ini");
        if (fd >= 0 || errno != EEXIST)
            return fd;
    }
}

static int log_start(struct segment *segment, const struct chunk *chunk, int64_t start)
{
    char date[32];
    time_t seconds = start / SECOND;
    int microseconds = (int)(start % SECOND / 1000);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &(struct tm){0}));
    return log_line(segment,
                    "{\"format\":\"azitwin-recording\",\"version\":%d,\"start\":\"%s.%06dZ\","
                    "\"timestamp\":%jd.%06d,\"first_frame\":%" PRIu64 ",\"rate\":%.17g,"
                    "\"channels\":%u,\"sample_format\":\"%s\",\"sequence\":%" PRIu64 "}\n",
                    LOG_VERSION, date, microseconds, (intmax_t)seconds, microseconds, chunk->frame,
                    segment->config->rate, segment->config->width, format_name(chunk->format),
                    segment->snapshot ? 0 : ++segment->sequence);
}

/* Drops the unused byte of each sample, since WAV has no right-justified form. */
static void pack_24_bits(char *samples, size_t count)
{
    for (size_t sample = 1; sample < count; sample++)
        memmove(samples + 3 * sample, samples + 4 * sample, 3);
}

static int write_frames(struct segment *segment, const struct chunk *chunk, char *frames)
{
    if (chunk->format == FORMAT_S24LE)
        pack_24_bits(frames, (size_t)chunk->count * segment->wav.channels);
    size_t size = chunk->count * frame_bytes(segment->config, segment->wav.format);
    int error = disk_write(segment->disk, segment->samples, frames, size, segment->samples_size);
    if (error)
        return error;
    segment->samples_size += (off_t)size;
    segment->wav.frames += chunk->count;
    segment->next_frame = chunk_end(chunk);
    return 0;
}

/* The WAV file gets its name last, so that one that can be seen can also be read. */
static int write_start(struct segment *segment, const struct chunk *chunk, char *frames,
                       int64_t start)
{
    if ((segment->log = create(segment, "jsonl")) < 0 ||
        (segment->samples = create(segment, "part")) < 0)
        return errno;
    flock(segment->samples, LOCK_SH | LOCK_NB);
    int error = log_start(segment, chunk, start);
    error = error ? error : write_frames(segment, chunk, frames);
    error = error ? error : segment_commit(segment);

    char part[PATH_MAX];
    snprintf(part, sizeof part, "%s.part", segment->stem);
    return error ? error : rename(part, segment->path) == 0 ? 0 : errno;
}

static void close_files(struct segment *segment)
{
    if (segment->samples >= 0)
        close(segment->samples);
    if (segment->log >= 0)
        close(segment->log);
    close(segment->settings);
    segment->is_open = false;
}

static int open_with(struct segment *segment, const struct chunk *chunk, char *frames)
{
    const struct recorder_config *config = segment->config;
    segment->wav =
        (struct wav){.format = chunk->format == FORMAT_S24LE ? FORMAT_S24_3LE : chunk->format,
                     .channels = config->width,
                     .rate = lrint(config->rate)};
    segment->samples = segment->log = -1;
    segment->samples_size = (off_t)wav_header(&segment->wav, false, (uint8_t[WAV_HEADER_BYTES]){0});
    segment->log_size = 0;
    segment->lost = 0;

    int64_t start = clock_to_unix(chunk->time) - llrint((chunk->count - 1) / config->rate * SECOND);
    segment->settings = claim_name(segment, start);
    if (segment->settings < 0)
        return errno;
    int error =
        disk_write(segment->disk, segment->settings, config->settings, strlen(config->settings), 0);
    error = error ? error : write_start(segment, chunk, frames, start);
    segment->is_open = true;
    if (error) {
        close_files(segment);
        storage_remove(segment->stem);
    }
    return error;
}

int segment_append(struct segment *segment, const struct chunk *chunk, char *frames)
{
    if (!segment->is_open)
        return open_with(segment, chunk, frames);
    int error = 0;
    segment->lost += chunk->frame - segment->next_frame;
    if (chunk->frame > segment->next_frame)
        error = log_line(
            segment,
            "{\"type\":\"gap\",\"position\":%" PRIu32 ",\"lost\":%" PRIu64 ",\"cause\":\"%s\"}\n",
            segment->wav.frames, chunk->frame - segment->next_frame, gap_cause_name(chunk->cause));
    return error ? error : write_frames(segment, chunk, frames);
}

int segment_note(struct segment *segment, const struct packet *note)
{
    return log_line(segment, "{\"type\":\"event\",\"frame\":%" PRIu64 ",\"event\":%.*s}\n",
                    note->chunk.frame, (int)note->bytes, note->data);
}

static int write_header(struct segment *segment, bool padded)
{
    uint8_t header[WAV_HEADER_BYTES];
    return disk_write(segment->disk, segment->samples, header,
                      wav_header(&segment->wav, padded, header), 0);
}

int segment_commit(struct segment *segment)
{
    return write_header(segment, false);
}

void segment_sync(struct segment *segment)
{
    disk_sync(segment->disk, segment->log);
    disk_sync(segment->disk, segment->samples);
}

int segment_close(struct segment *segment)
{
    /* This cuts off what a failed write left, or adds the pad byte. */
    bool odd = segment->samples_size % 2;
    bool resized = ftruncate(segment->samples, segment->samples_size + odd) == 0;
    int error = write_header(segment, odd && resized);

    int log_error =
        log_line(segment, "{\"type\":\"end\",\"frames\":%" PRIu32 "}\n", segment->wav.frames);
    if (ftruncate(segment->log, segment->log_size) != 0 && !log_error)
        log_error = errno;
    error = error ? error : log_error;

    const int files[] = {segment->samples, segment->log, segment->settings};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        if (fdatasync(files[i]) != 0 && errno != EINVAL && !error)
            error = errno;
    close_files(segment);
    return error ? error : sync_directory(segment->config->directory);
}
