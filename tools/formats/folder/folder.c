#include "tools/formats/folder/folder.h"

#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/folder/members.h"
#include "tools/formats/sidecar.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/*
 * What the word before the first difference in the names says: mic1 and mic2, or part1 and part2.
 */
static enum file_join join_by_names(const struct members *members)
{
    const char *first = members->names[0], *last = members->names[members->count - 1];
    size_t end = 0;
    while (first[end] && first[end] == last[end])
        end++;
    while (end > 0 && !isalpha((unsigned char)last[end - 1]))
        end--;
    size_t start = end;
    while (start > 0 && isalpha((unsigned char)last[start - 1]) &&
           !(start < end && isupper((unsigned char)last[start]) &&
             islower((unsigned char)last[start - 1])))
        start--;
    char word[NAME_SIZE];
    snprintf(word, sizeof word, "%.*s", (int)(end - start), last + start);
    /* In p1_run1 and p2_run2, the rest differs too. */
    const char *digits = "0123456789", *rest = first + end + strcspn(first + end, digits),
               *other = last + end + strcspn(last + end, digits);
    if (*rest && strcmp(rest + strspn(rest, digits), other + strspn(other, digits)) != 0)
        return JOIN_AUTO;
    return name_is_channel(word) ? JOIN_CHANNELS : name_is_part(word) ? JOIN_PARTS : JOIN_AUTO;
}

/* Reads when a file begins, by its own times or by its header. NaN if it does not say. */
static bool find_start(const struct folder *folder, size_t index, long double *start,
                       struct error *error)
{
    static const struct selection none;
    struct reader *member = member_open(folder, index, error);
    struct frame_block *block = member ? allocate_or_fail(sizeof *block, error) : NULL;
    bool found = block && (!member->recording.timed ||
                           member_read(folder, index, member, &none, block, error));
    if (found)
        *start = block->count > 0 ? block->times[0] : member->start;
    free(block);
    member_close(member);
    return found;
}

static bool choose_join(const struct folder *folder, enum file_join *join, struct error *error)
{
    const struct members *members = &folder->members;
    *join = members->count == 1 || members->by_time ? JOIN_PARTS : join_by_names(members);
    if (*join != JOIN_AUTO)
        return true;
    long double starts[2];
    if (!find_start(folder, 0, &starts[0], error) || !find_start(folder, 1, &starts[1], error))
        return false;
    *join = JOIN_PARTS;
    return starts[1] > starts[0] ||
           error_set_key(
               error, "input.join",
               "it is a directory, and neither the names nor the times of its %zu files, %s to %s, "
               "say that they are one recording. If they are, set input.join=channels "
               "(side by side) or input.join=parts (one after another). If not, name each file",
               members->count, SHOWN(members->names[0]), SHOWN(members->names[members->count - 1]));
}

static bool open_members(struct folder *folder, struct error *error)
{
    struct reader *reader = folder->reader;
    struct members *members = &folder->members;
    enum file_join join = reader->options.join;
    if (!members_list(members, reader->path, reader->options.variable, error))
        return false;
    if (members->by_time)
        reader->options.variable = NULL;
    if (*members->passed_over)
        reader_warn(reader, "files of another kind, such as %s, are passed over",
                    members->passed_over);
    if (join == JOIN_AUTO && !choose_join(folder, &join, error))
        return false;
    if (members->count > 1)
        reader_warn(reader, "the %zu files %s to %s are read %s", members->count,
                    SHOWN(members->names[0]), SHOWN(members->names[members->count - 1]),
                    join == JOIN_PARTS ? "one after another" : "side by side, as channels");
    return join == JOIN_PARTS
               ? parts_open(reader, members, reader->options.join == JOIN_PARTS, error)
               : channels_open(reader, members, error);
}

bool folder_open(struct reader *reader, const char *path, const struct recording_options *options,
                 struct error *error)
{
    reader_begin(reader, path, options);
    struct folder folder = {.reader = reader};
    bool opened = open_members(&folder, error);
    members_clear(&folder.members);
    return opened;
}

bool folder_find_settings(const char *folder, char path[PATH_MAX])
{
    char name[2 * PATH_MAX];
    size_t length = strlen(folder);
    while (length > 1 && folder[length - 1] == '/')
        length--;
    snprintf(name, sizeof name, "%.*s.folder", (int)length, folder);
    if (sidecar_find(name, ".ini", path))
        return true;
    struct members members;
    bool listed = members_list(&members, folder, NULL, &(struct error){0});
    snprintf(name, sizeof name, "%s/%s", folder, listed ? members.names[0] : "");
    members_clear(&members);
    return listed && sidecar_find(name, ".ini", path);
}
