#include "tools/formats/folder/members.h"

#include "rt/base/text.h"
#include "tools/formats/time/grid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void pass_on_warnings(const struct folder *folder, struct reader *member)
{
    for (unsigned i = 0; i < member->recording.warning_count; i++)
        reader_warn(folder->reader, "%s", member->recording.warnings[i]);
    member->recording.warning_count = 0;
}

struct reader *member_open(const struct folder *folder, size_t index, struct error *error)
{
    const char *name = folder->members.names[index];
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder->reader->path, name);
    struct reader *member = allocate_or_fail(sizeof *member, error);
    if (member && reader_open(member, path, &folder->reader->options, error)) {
        pass_on_warnings(folder, member);
        return member;
    }
    reader_name_error(name, error);
    member_close(member);
    return NULL;
}

void member_close(struct reader *member)
{
    if (member)
        reader_close(member);
    free(member);
}

bool member_read(const struct folder *folder, size_t index, struct reader *member,
                 const struct selection *selection, struct frame_block *block, struct error *error)
{
    bool read = reader_read(member, selection, block, error);
    pass_on_warnings(folder, member);
    return read || reader_name_error(folder->members.names[index], error);
}

bool member_adopt(const struct folder *folder, size_t index, const struct reader *member,
                  struct error *error)
{
    struct reader *reader = folder->reader;
    struct recording *ours = &reader->recording;
    const struct recording *theirs = &member->recording;
    if (index == 0) {
        memcpy(ours->format, theirs->format, sizeof ours->format);
        memcpy(ours->variable, theirs->variable, sizeof ours->variable);
        ours->full_scale = theirs->full_scale;
        ours->timed = theirs->timed;
        ours->unitless_time = theirs->unitless_time;
        reader->stated_rate = member->stated_rate;
        reader->rounded_rate = member->rounded_rate;
        reader->times_are_indices = member->times_are_indices;
        reader->has_no_marks = true; /* the members have seen to the marks */
    }
    if (*theirs->rate_problem)
        memcpy(ours->rate_problem, theirs->rate_problem, NOTE_SIZE);
    const char *first = SHOWN(folder->members.names[0]),
               *name = SHOWN(folder->members.names[index]);
    if (member->stated_rate > 0 && reader->stated_rate > 0 &&
        fabs(member->stated_rate / reader->stated_rate - 1) > SAME_RATE)
        return error_set(error,
                         "its files are not one recording: %s has %.10g Hz, and %s has %.10g Hz",
                         first, reader->stated_rate, name, member->stated_rate);
    if (theirs->timed != ours->timed || member->times_are_indices != reader->times_are_indices)
        return error_set(error, "its files are not one recording: only one of %s and %s has times",
                         first, name);
    if (theirs->full_scale != ours->full_scale)
        return error_set(error,
                         "its files are not one recording: only one of %s and %s is in "
                         "units of full scale",
                         first, name);
    return true;
}
