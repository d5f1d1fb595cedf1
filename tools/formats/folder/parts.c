/* Files one after another. One is open at a time. */
#include "rt/base/text.h"
#include "tools/formats/folder/members.h"
#include "tools/formats/time/pauses.h"

#include <stdlib.h>
#include <string.h>

/* s. Files that lie further apart are separate recordings, unless the user says otherwise. */
static const double LONGEST_BREAK = 10;

struct parts {
    struct folder folder;
    bool certain;
    struct reader *file;
    size_t index;

    /* Of the file before. */
    double first_time, last_time, step; /* s; the first is the file's own */
    uint64_t frames;                    /* read from the present file */
    double offset;                      /* s, added to its times */
    struct pauses pauses;
    uint64_t position; /* frames so far, gaps included */
};

static bool refuse_break(const struct parts *parts, const char *how, struct error *error)
{
    char *const *name = parts->folder.members.names + parts->index;
    return error_set_key(
        error, "input.join",
        "%s and %s are separate recordings: %s. Move the files of one recording to a "
        "directory of their own, or set input.join=parts to join them all the same",
        SHOWN(name[-1]), SHOWN(name[0]), how);
}

/* Times that go on, or overlap as after a restart, stay. Those that start again are shifted. */
static bool place_times(struct parts *parts, double first, struct error *error)
{
    bool again = parts->index > 0 && first <= parts->first_time;
    if (again) {
        parts->offset = parts->last_time + parts->step - first;
        reader_warn(parts->folder.reader,
                    "the time starts again in each file, and they are joined end to end");
    }
    parts->first_time = first;
    bool apart = parts->index > 0 &&
                 first + parts->offset - parts->last_time > LONGEST_BREAK + 2 * parts->step &&
                 !parts->folder.reader->times_are_indices;
    return parts->certain || !apart ||
           refuse_break(parts, "there is a long break between them", error);
}

/* The frames lost between the file before and the present one, by their starts. */
static bool find_gap(struct parts *parts, uint64_t *lost, struct error *error)
{
    const struct reader *file = parts->file;
    double rate = file->start_rate > 0 ? file->start_rate : file->stated_rate;
    bool earlier = parts->pauses.started && file->start < parts->pauses.start;
    *lost = pauses_next(&parts->pauses, file->start, parts->position, rate, 0);
    parts->pauses.position += *lost;
    if (parts->certain || !(earlier || (double)*lost > LONGEST_BREAK * rate))
        return true;
    return refuse_break(parts,
                        earlier ? "the second does not go on from the first"
                                : "there is a long break between them",
                        error);
}

static bool follow_times(struct parts *parts, struct frame_block *block, struct error *error)
{
    if (parts->frames == 0 && !place_times(parts, block->times[0], error))
        return false;
    for (size_t i = 0; i < block->count; i++)
        block->times[i] += parts->offset;
    parts->last_time = block->times[block->count - 1];
    if (parts->frames + block->count > 1)
        parts->step = (parts->last_time - parts->offset - parts->first_time) /
                      (double)(parts->frames + block->count - 1);
    return true;
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct frame_block *block, struct error *error)
{
    struct parts *parts = reader->state;
    size_t count = parts->folder.members.count;
    for (; parts->index < count; parts->index++, parts->frames = 0) {
        if ((!parts->file && !(parts->file = member_open(&parts->folder, parts->index, error))) ||
            !member_read(&parts->folder, parts->index, parts->file, selection, block, error))
            return false;
        if (block->count > 0)
            break;
        member_close(parts->file);
        parts->file = NULL;
    }
    if (block->count == 0)
        return true;

    uint64_t lost = 0;
    if (reader->recording.timed ? !follow_times(parts, block, error)
                                : parts->frames == 0 && !find_gap(parts, &lost, error))
        return false;
    block->lost[0] += lost;
    block->has_gaps |= lost > 0;
    parts->frames += block->count;
    parts->position += block->count;
    for (size_t i = 0; i < block->count && block->has_gaps; i++)
        parts->position += block->lost[i];
    reader->recording.progress =
        ((double)parts->index + parts->file->recording.progress) / (double)count;
    return true;
}

static bool rewind_parts(struct reader *reader, struct error *error)
{
    (void)error;
    struct parts *parts = reader->state;
    member_close(parts->file);
    *parts = (struct parts){.folder = parts->folder, .certain = parts->certain};
    return true;
}

static void close_parts(void *state)
{
    struct parts *parts = state;
    member_close(parts->file);
    members_clear(&parts->folder.members);
    free(parts);
}

static bool same_channels(const struct recording *ours, const struct recording *theirs)
{
    bool same = ours->channels == theirs->channels;
    for (unsigned i = 0; same && i < ours->channels; i++)
        same = !*ours->names[i] || !*theirs->names[i] ||
               (!strcmp(ours->names[i], theirs->names[i]) &&
                !strcmp(ours->units[i], theirs->units[i]));
    return same;
}

/* Checks the present file, and adds its length and its gaps to the recording's. */
static bool add_file(struct parts *parts, struct error *error)
{
    struct recording *ours = &parts->folder.reader->recording;
    const struct recording *theirs = &parts->file->recording;
    if (parts->index == 0) {
        ours->channels = theirs->channels;
        memcpy(ours->names, theirs->names, sizeof ours->names);
        memcpy(ours->units, theirs->units, sizeof ours->units);
    }
    if (!member_adopt(&parts->folder, parts->index, parts->file, error))
        return false;
    if (!same_channels(ours, theirs))
        return error_set(error,
                         "its files are not one recording: %s and %s have different channels",
                         SHOWN(parts->folder.members.names[0]),
                         SHOWN(parts->folder.members.names[parts->index]));
    uint64_t lost = 0;
    if ((parts->index > 0 && ours->frames == 0) || theirs->frames == 0) {
        ours->frames = 0;
    } else if (ours->timed || find_gap(parts, &lost, error)) {
        ours->frames += theirs->frames;
        ours->lost += lost + theirs->lost;
        parts->position = ours->frames + ours->lost;
    } else {
        return false;
    }
    return true;
}

bool parts_open(struct reader *reader, struct members *members, bool certain, struct error *error)
{
    struct parts *parts = reader_state(reader, sizeof *parts, close_parts, error);
    if (!parts)
        return false;
    *parts = (struct parts){.folder = {reader, *members}, .certain = certain};
    *members = (struct members){0};
    for (; parts->index < parts->folder.members.count; parts->index++) {
        member_close(parts->file);
        if (!(parts->file = member_open(&parts->folder, parts->index, error)) ||
            !add_file(parts, error))
            return false;
    }
    reader->read = read_block;
    reader->rewind = rewind_parts;
    return rewind_parts(reader, error);
}
