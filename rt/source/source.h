/* Where raw frames come from: an ALSA capture device, a pipe or a sender on the network. */
#pragma once

#include "rt/source/stream.h"

struct source;

/* Those refusals of source_open() that need no device or file. */
bool source_check(const struct source_config *config, struct error *error);

/*
 * NULL, with the reason, if the configuration can never work: a device that lacks the rate, the
 * format or the channels, an unknown kind of device, or a pipe that cannot come. An absent or
 * busy device or FIFO is no failure. Capture starts with the first read.
 */
struct source *source_open(const struct source_config *config, struct error *error);
void source_close(struct source *source);

/*
 * Waits for frames, for about 50 ms at most, and stores up to `capacity` of them. It recovers from
 * every fault by itself. Real-time safe, but for libasound's allocations when the device has gone
 * and is opened again. A period costs one poll and one read.
 */
void source_read(struct source *source, void *frames, unsigned capacity, struct chunk *chunk);

/* Makes this and every later read return SOURCE_ENDED at once. For any thread or signal handler. */
void source_stop(struct source *source);

/* Whether nothing is lost by reading late, as with a pipe. Then wait for room rather than drop. */
bool source_can_block(const struct source *source);

/* FORMAT_BEST until the device has first been seen, and then fixed for good. For any thread. */
enum sample_format source_format(const struct source *source);

/* Whether it is a stream of bytes, which may lose its alignment. */
bool source_is_byte_stream(const struct source *source);

/* Discards the next bytes of such a stream. For the thread that reads. Real-time safe. */
void source_skip(struct source *source, unsigned bytes);

/* For any thread, but not real-time safe. */
struct source_timing source_timing(const struct source *source);

/* A sentence on why it is absent or has failed. For any thread, but not real-time safe. */
void source_error(const struct source *source, struct error *error);

const char *source_state_name(enum source_state state);
const char *gap_cause_name(enum gap_cause cause);
