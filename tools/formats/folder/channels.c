/* Files side by side: the channels of each follow those of the one before. */
#include "rt/base/text.h"
#include "tools/formats/folder/members.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct side_by_side {
    struct folder folder;
    struct reader *files[MAX_CHANNELS];
    unsigned first[MAX_CHANNELS + 1]; /* channel of each file */
    struct frame_block block;         /* of one file */
    uint64_t position;
    bool ended;
};

/* Copies what the selection wants of one file into the frames. */
static bool read_file(struct side_by_side *set, size_t index, const struct selection *selection,
                      double *frames, struct error *error)
{
    struct selection own = {0};
    unsigned places[MAX_CHANNELS] = {0};
    for (unsigned i = 0; i < selection->count; i++)
        if (selection->channels[i] >= set->first[index] &&
            selection->channels[i] < set->first[index + 1]) {
            places[own.count] = i;
            own.channels[own.count] = selection->channels[i] - set->first[index];
            own.scales[own.count++] = selection->scales[i];
        }
    if (!member_read(&set->folder, index, set->files[index], &own, &set->block, error))
        return false;
    for (size_t frame = 0; frame < set->block.count; frame++)
        for (unsigned i = 0; i < own.count; i++)
            frames[frame * selection->count + places[i]] = set->block.frames[frame * own.count + i];
    return true;
}

/* The first frame whose time or gap differs between two files' blocks, or `ours->count`. */
static size_t first_difference(const struct frame_block *ours, const struct frame_block *theirs,
                               bool timed)
{
    double step = ours->count > 1
                      ? (ours->times[ours->count - 1] - ours->times[0]) / (double)(ours->count - 1)
                      : INFINITY;
    size_t i = 0;
    while (i < ours->count && ours->lost[i] == theirs->lost[i] &&
           !(timed && fabs(ours->times[i] - theirs->times[i]) > fabs(step)))
        i++;
    return i;
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct frame_block *block, struct error *error)
{
    struct side_by_side *set = reader->state;
    const struct members *members = &set->folder.members;
    for (size_t i = 0; i < members->count && !set->ended; i++) {
        if (!read_file(set, i, selection, block->frames, error))
            return false;
        if (i == 0) {
            double *frames = block->frames;
            *block = set->block;
            block->frames = frames;
            continue;
        }
        if (set->block.count != block->count)
            reader_warn(reader, "the files differ in length, and are read as far as the shortest");
        block->count = set->block.count < block->count ? set->block.count : block->count;
        size_t same = first_difference(block, &set->block, reader->recording.timed);
        if (same < block->count)
            return error_set(
                error, "%s and %s were not sampled together: their times differ at frame %" PRIu64,
                SHOWN(members->names[0]), SHOWN(members->names[i]), set->position + same + 1);
    }
    set->ended = block->count < BLOCK_FRAMES;
    set->position += block->count;
    reader->recording.progress = set->files[0]->recording.progress;
    return true;
}

static bool rewind_files(struct reader *reader, struct error *error)
{
    struct side_by_side *set = reader->state;
    set->ended = false;
    set->position = 0;
    for (size_t i = 0; i < set->folder.members.count; i++)
        if (!set->files[i]->rewind(set->files[i], error))
            return false;
    return true;
}

static void close_files(void *state)
{
    struct side_by_side *set = state;
    for (size_t i = 0; i < MAX_CHANNELS; i++)
        member_close(set->files[i]);
    members_clear(&set->folder.members);
    free(set->block.frames);
    free(set);
}

/* A file's only channel takes its name, and other channels are named as mic1/left. */
static void name_channels(struct recording *ours, unsigned first, const char *file,
                          const struct recording *theirs)
{
    const char *dot = strrchr(file, '.');
    for (unsigned i = 0; i < theirs->channels; i++) {
        char name[2 * NAME_SIZE] = "";
        if (theirs->channels == 1 || *theirs->names[i])
            text_append(name, sizeof name, "%.*s", dot ? (int)(dot - file) : NAME_SIZE, file);
        if (theirs->channels > 1 && *name)
            text_append(name, sizeof name, "/%s", theirs->names[i]);
        text_clean(ours->names[first + i], NAME_SIZE, name);
        memcpy(ours->units[first + i], theirs->units[i], UNIT_SIZE);
    }
}

static bool add_file(struct side_by_side *set, size_t index, struct error *error)
{
    struct reader *reader = set->folder.reader;
    struct recording *recording = &reader->recording;
    const char *name = set->folder.members.names[index];
    struct reader *file = set->files[index] = member_open(&set->folder, index, error);
    if (!file || !member_adopt(&set->folder, index, file, error) ||
        !reader_channels(reader, recording->channels + file->recording.channels, error))
        return false;
    if (fabsl(file->start - set->files[0]->start) * file->stated_rate > 1)
        return error_set(error, "%s and %s were not sampled together: they begin %.6Lg s apart",
                         SHOWN(set->folder.members.names[0]), SHOWN(name),
                         fabsl(file->start - set->files[0]->start));
    set->first[index + 1] = recording->channels;
    name_channels(recording, set->first[index], name, &file->recording);
    if (index == 0 || file->recording.frames < recording->frames) {
        recording->frames = file->recording.frames;
        recording->lost = file->recording.lost;
    }
    return true;
}

bool channels_open(struct reader *reader, struct members *members, struct error *error)
{
    if (members->count > MAX_CHANNELS)
        return reader_channels(reader, members->count, error);
    struct side_by_side *set = reader_state(reader, sizeof *set, close_files, error);
    if (!set)
        return false;
    set->folder = (struct folder){reader, *members};
    *members = (struct members){0};
    for (size_t i = 0; i < set->folder.members.count; i++)
        if (!add_file(set, i, error))
            return false;
    reader->read = read_block;
    reader->rewind = rewind_files;
    return (set->block.frames =
                allocate_or_fail(reader->recording.channels * sizeof set->block.times, error));
}
