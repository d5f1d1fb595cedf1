#include "rt/record/reel.h"

#include "rt/clock.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    LOG_VERSION = 1
};

__attribute__((format(printf, 2, 3))) static int log_line(struct reel *reel, const char *format,
                                                          ...)
{
    char *line;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&line, format, arguments);
    va_end(arguments);
    if (size < 0)
        return ENOMEM;
    int error = disk_write(reel->disk, reel->log, line, size, reel->log_size);
    reel->log_size += error ? 0 : size;
    free(line);
    return error;
}

static int create(const struct reel *reel, const char *extension)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s.%s", reel->stem, extension);
    return open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

/* Takes the first free name from the start time on, by creating NAME.ini. */
static int claim_name(struct reel *reel, int64_t start)
{
    int64_t stamp = start / MILLISECOND;
    for (reel->stamp = stamp > reel->stamp ? stamp : reel->stamp + 1;; reel->stamp++) {
        shelf_name(reel->config, reel->snapshot, reel->stamp, reel->stem);
        snprintf(reel->path, sizeof reel->path, "%s.wav", reel->stem);
        if (access(reel->path, F_OK) == 0)
            continue;
        int fd = create(reel, "ini");
        if (fd >= 0 || errno != EEXIST)
            return fd;
    }
}

static int log_start(struct reel *reel, const struct chunk *chunk, int64_t start)
{
    char date[32];
    time_t seconds = start / SECOND;
    int microseconds = (int)(start % SECOND / 1000);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &(struct tm){0}));
    return log_line(reel,
                    "{\"format\":\"azitwin-recording\",\"version\":%d,\"start\":\"%s.%06dZ\","
                    "\"timestamp\":%jd.%06d,\"first_frame\":%" PRIu64 ",\"rate\":%.17g,"
                    "\"channels\":%u,\"sample_format\":\"%s\"}\n",
                    LOG_VERSION, date, microseconds, (intmax_t)seconds, microseconds, chunk->frame,
                    reel->config->rate, reel->config->width, format_name(chunk->format));
}

/* Drops the unused byte of each sample, since WAV has no right-justified form. */
static void pack_24_bits(char *samples, size_t count)
{
    for (size_t sample = 1; sample < count; sample++)
        memmove(samples + 3 * sample, samples + 4 * sample, 3);
}

static int write_frames(struct reel *reel, const struct chunk *chunk, char *frames)
{
    if (chunk->format == FORMAT_S24LE)
        pack_24_bits(frames, (size_t)chunk->count * reel->wav.channels);
    size_t size = chunk->count * frame_bytes(reel->config, reel->wav.format);
    int error = disk_write(reel->disk, reel->samples, frames, size, reel->samples_size);
    if (error)
        return error;
    reel->samples_size += (off_t)size;
    reel->wav.frames += chunk->count;
    reel->next_frame = chunk_end(chunk);
    return 0;
}

/* The WAV file gets its name last, so that one that can be seen can also be read. */
static int write_start(struct reel *reel, const struct chunk *chunk, char *frames, int64_t start)
{
    if ((reel->log = create(reel, "jsonl")) < 0 || (reel->samples = create(reel, "part")) < 0)
        return errno;
    flock(reel->samples, LOCK_SH | LOCK_NB);
    int error = log_start(reel, chunk, start);
    error = error ? error : write_frames(reel, chunk, frames);
    error = error ? error : reel_commit(reel);

    char part[PATH_MAX];
    snprintf(part, sizeof part, "%s.part", reel->stem);
    return error ? error : rename(part, reel->path) == 0 ? 0 : errno;
}

static void close_files(struct reel *reel)
{
    if (reel->samples >= 0)
        close(reel->samples);
    if (reel->log >= 0)
        close(reel->log);
    reel->is_open = false;
}

static int open_with(struct reel *reel, const struct chunk *chunk, char *frames)
{
    const struct recorder_config *config = reel->config;
    reel->wav =
        (struct wav){.format = chunk->format == FORMAT_S24LE ? FORMAT_S24_3LE : chunk->format,
                     .channels = config->width,
                     .rate = lrint(config->rate)};
    reel->samples = reel->log = -1;
    reel->samples_size = (off_t)wav_header(&reel->wav, false, (uint8_t[WAV_HEADER_BYTES]){0});
    reel->log_size = 0;

    int64_t start = clock_to_unix(chunk->time) - llrint((chunk->count - 1) / config->rate * SECOND);
    int settings = claim_name(reel, start);
    if (settings < 0)
        return errno;
    int error = disk_write(reel->disk, settings, config->settings, strlen(config->settings), 0);
    close(settings);

    error = error ? error : write_start(reel, chunk, frames, start);
    reel->is_open = true;
    if (error) {
        close_files(reel);
        shelf_remove(reel->stem);
    }
    return error;
}

int reel_append(struct reel *reel, const struct chunk *chunk, char *frames)
{
    if (!reel->is_open)
        return open_with(reel, chunk, frames);
    int error = 0;
    if (chunk->frame > reel->next_frame)
        error = log_line(
            reel,
            "{\"type\":\"gap\",\"position\":%" PRIu32 ",\"lost\":%" PRIu64 ",\"cause\":\"%s\"}\n",
            reel->wav.frames, chunk->frame - reel->next_frame, gap_cause_name(chunk->cause));
    return error ? error : write_frames(reel, chunk, frames);
}

int reel_note(struct reel *reel, const struct piece *note)
{
    return log_line(reel, "{\"type\":\"event\",\"frame\":%" PRIu64 ",\"event\":%.*s}\n",
                    note->chunk.frame, (int)note->bytes, note->data);
}

static int write_header(struct reel *reel, bool padded)
{
    uint8_t header[WAV_HEADER_BYTES];
    return disk_write(reel->disk, reel->samples, header, wav_header(&reel->wav, padded, header), 0);
}

int reel_commit(struct reel *reel)
{
    return write_header(reel, false);
}

void reel_sync(struct reel *reel)
{
    disk_sync(reel->disk, reel->log);
    disk_sync(reel->disk, reel->samples);
}

int reel_close(struct reel *reel, bool durably)
{
    /* This cuts off what a failed write left, or adds the pad byte. */
    bool odd = reel->samples_size % 2;
    bool resized = ftruncate(reel->samples, reel->samples_size + odd) == 0;
    int error = write_header(reel, odd && resized);

    int log_error = log_line(reel, "{\"type\":\"end\",\"frames\":%" PRIu32 "}\n", reel->wav.frames);
    if (ftruncate(reel->log, reel->log_size) != 0 && !log_error)
        log_error = errno;
    error = error ? error : log_error;

    if (!durably)
        reel_sync(reel);
    else if ((fdatasync(reel->samples) != 0 || fdatasync(reel->log) != 0) && errno != EINVAL)
        error = error ? error : errno;
    close_files(reel);
    return error;
}
