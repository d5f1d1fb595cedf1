#include "rt/source/zmq_sequence.h"

#include "rt/clock.h"

#include <math.h>
#include <string.h>

/* A count is not believed that jumps this far (s) past the clock, or only repeats for this long. */
static const double max_jump = 60;
static const int64_t max_repeating = SECOND;
static const double max_delay = 1; /* s by which a live block may come late */

static double origin_of(const struct block_sequence *sequence, const struct block_header *header,
                        int64_t time)
{
    return (double)time / SECOND - (double)(header->frame + header->count) / sequence->rate;
}

static bool is_repeating(const struct block_sequence *sequence, int64_t time)
{
    return sequence->repeated_at && time - sequence->repeated_at < max_repeating;
}

static bool is_restart(const struct block_sequence *sequence, const struct block_header *header,
                       int64_t time)
{
    if (strcmp(header->stream, sequence->stream) != 0)
        return true;
    if (header->frame > sequence->expected)
        return origin_of(sequence, header, time) < sequence->origin - max_jump;
    return header->frame + header->count <= sequence->expected && is_repeating(sequence, time) &&
           time - sequence->repeating_since > max_repeating;
}

/*
 * Nobody counted the frames between two streams, so the clock does, and there is always a gap. A
 * count that began in the pause adds one fact: its frames before this block are missing.
 */
static uint64_t frames_missed(const struct block_sequence *sequence,
                              const struct block_header *header, int64_t time)
{
    double elapsed = (double)(time - sequence->placed_at) / SECOND * sequence->rate;
    double counted = (double)header->frame;
    bool began_in_pause = counted <= elapsed + max_delay * sequence->rate;
    return (uint64_t)fmax(fmax(round(elapsed) - header->count, began_in_pause ? counted : 0), 1);
}

struct block_place block_sequence_place(struct block_sequence *sequence,
                                        const struct block_header *header, int64_t time)
{
    struct block_place place = {.frame = sequence->next};
    uint64_t end = header->frame + header->count;
    if (!header->count)
        return place;
    if (is_restart(sequence, header, time)) {
        if (*sequence->stream) {
            place.frame += frames_missed(sequence, header, time);
            place.cause = GAP_RESTART;
        }
        memcpy(sequence->stream, header->stream, sizeof sequence->stream);
        sequence->origin = INFINITY;
    } else if (header->frame > sequence->expected) {
        place.frame += header->frame - sequence->expected;
        place.cause = GAP_LOST;
    } else if (end > sequence->expected) {
        place.repeated = sequence->expected - header->frame;
    } else {
        if (!is_repeating(sequence, time))
            sequence->repeating_since = time;
        sequence->repeated_at = time;
        place.repeated = header->count;
        return place;
    }
    sequence->next = place.frame + header->count - place.repeated;
    sequence->expected = end;
    sequence->placed_at = time;
    sequence->origin = fmin(sequence->origin, origin_of(sequence, header, time));
    sequence->repeated_at = 0;
    return place;
}
