/* NumPy's .npz: a ZIP archive of .npy files. minizip finds them, and they are read in place. */
#include "rt/base/text.h"
#include "rt/table/zip.h"
#include "tools/formats/arrays/inflate.h"
#include "tools/formats/arrays/variables.h"
#include "tools/formats/gzip.h"
#include "tools/formats/numpy/npy.h"

#include <string.h>

enum {
    ENCRYPTED = 1,         /* among a member's flags */
    CHECKED_PIECE = 65536, /* bytes */

    /* From PKWARE's APPNOTE, 4.3.7, 4.3.12 and 4.5.3. Places and sizes are in bytes. */
    LOCAL_HEADER = 30,
    LOCAL_LENGTHS_AT = 26, /* of the name and of the extra fields */
    ENTRY_SIZES_AT = 20,   /* packed and unpacked, in an entry of the directory */
    ENTRY_OFFSET_AT = 42,  /* of the local header, likewise */
    ZIP64_FIELD = 1,
    LONGEST_EXTRA = 1024,
};

struct npz_member {
    uint64_t start, size; /* where its data begin, and how many bytes they unpack to */
    uLong checksum;
    bool deflated, unverified;
};

struct npz {
    struct store store;
    unzFile zip;
    struct inflater inflater;
    struct variables variables;
    struct npz_member members[MAX_ARRAYS + 1];
};

static bool recognises(const struct reader *reader)
{
    return !memcmp(reader->head, ZIP_MAGIC, strlen(ZIP_MAGIC));
}

static bool read_member(struct npz *npz, const struct npz_member *member, unsigned cursor,
                        uint64_t offset, void *bytes, size_t size, struct error *error)
{
    const struct reader *reader = npz->store.reader;
    return member->deflated ? inflater_read(&npz->inflater, reader, cursor, member->start, offset,
                                            bytes, size, error)
                            : reader_bytes(reader, member->start + offset, bytes, size, error);
}

static bool fetch(struct store *store, const struct array *array, unsigned cursor, uint64_t first,
                  size_t count, void *bytes, struct error *error)
{
    struct npz *npz = (struct npz *)store;
    npz->members[array->part].unverified |= cursor != SPARE_CURSOR && cursor != TIME_CURSOR;
    return read_member(npz, &npz->members[array->part], cursor,
                       array->offset + first * array->type.bytes, bytes, count * array->type.bytes,
                       error);
}

static bool verify(struct store *store, struct error *error)
{
    struct npz *npz = (struct npz *)store;
    for (struct npz_member *member = npz->members; member < npz->members + npz->variables.count;
         member++) {
        if (!member->unverified)
            continue;
        member->unverified = false;
        uLong checksum = 0;
        unsigned char piece[CHECKED_PIECE];
        for (uint64_t at = 0, count; at < member->size; at += count) {
            count = member->size - at < sizeof piece ? member->size - at : sizeof piece;
            if (!read_member(npz, member, SPARE_CURSOR, at, piece, count, error))
                return false;
            checksum = crc32(checksum, piece, count);
        }
        if (checksum != member->checksum)
            return reader_damaged(error);
    }
    return true;
}

/*
 * Finds the current member's data. Debian 12's minizip lists ZIP64 members, but leaves their sizes
 * and offsets at 0xffffffff, so those are taken from the entry's extra field here.
 */
static bool locate(struct npz *npz, const unz_file_info64 *info, const unsigned char *extra,
                   struct npz_member *member, struct error *error)
{
    const struct reader *reader = npz->store.reader;
    unsigned char entry[ENTRY_OFFSET_AT + 4], local[LOCAL_HEADER];
    if (!reader_bytes(reader, unzGetOffset64(npz->zip), entry, sizeof entry, error))
        return false;
    uint64_t size = bytes_unsigned(entry + ENTRY_SIZES_AT + 4, 4, false),
             packed = bytes_unsigned(entry + ENTRY_SIZES_AT, 4, false),
             offset = bytes_unsigned(entry + ENTRY_OFFSET_AT, 4, false);
    uint64_t *const wide[] = {&size, &packed, &offset};
    size_t end = info->size_file_extra < LONGEST_EXTRA ? info->size_file_extra : LONGEST_EXTRA,
           at = 0;
    while (at + 4 <= end && bytes_unsigned(extra + at, 2, false) != ZIP64_FIELD)
        at += 4 + bytes_unsigned(extra + at + 2, 2, false);
    at += 4;
    for (size_t i = 0; i < sizeof wide / sizeof *wide; i++)
        if (*wide[i] == UINT32_MAX && at + 8 <= end) {
            *wide[i] = bytes_unsigned(extra + at, 8, false);
            at += 8;
        }
    if (!reader_bytes(reader, offset, local, sizeof local, error))
        return false;
    *member = (struct npz_member){.start = offset + sizeof local +
                                           bytes_unsigned(local + LOCAL_LENGTHS_AT, 2, false) +
                                           bytes_unsigned(local + LOCAL_LENGTHS_AT + 2, 2, false),
                                  .size = size,
                                  .checksum = info->crc,
                                  .deflated = info->compression_method == Z_DEFLATED};
    return (!memcmp(local, ZIP_MAGIC, strlen(ZIP_MAGIC)) && member->start <= reader->size) ||
           reader_damaged(error);
}

static bool list_array(struct npz *npz, const char *name, const unz_file_info64 *info,
                       struct error *error)
{
    if ((info->compression_method != 0 && info->compression_method != Z_DEFLATED) ||
        (info->flag & ENCRYPTED))
        return error_set(error,
                         "its arrays are encrypted, or packed by another method than deflate: "
                         "save them with numpy.savez or savez_compressed");
    struct npz_member *member = &npz->members[npz->variables.count];
    char head[NPY_LONGEST_HEADER + 1] = "";
    uint64_t size = member->size;
    if (!read_member(npz, member, SPARE_CURSOR, 0, head,
                     size < NPY_LONGEST_HEADER ? size : NPY_LONGEST_HEADER, error))
        return false;
    struct array array;
    struct error cause;
    if (!npy_describe(head, size, &array, &cause)) {
        const char *text = size < NPY_LONGEST_HEADER ? npy_text(head, size) : NULL;
        cause.text[strcspn(cause.text, ":")] = '\0';
        if (text)
            variables_add_text(&npz->variables, name, text, head + size - text);
        else
            variables_skip(&npz->variables, name, SHOWN(cause.text));
        return true;
    }
    array.part = npz->variables.count;
    return variables_add(&npz->variables, name, &array, error);
}

static bool list_arrays(struct npz *npz, struct error *error)
{
    uint64_t unpacked = 0;
    unsigned visits = 0;
    int status = unzGoToFirstFile(npz->zip);
    for (; status == UNZ_OK; status = unzGoToNextFile(npz->zip)) {
        char name[NAME_SIZE + 1] = "";
        unz_file_info64 info;
        unsigned char extra[LONGEST_EXTRA];
        if (unzGetCurrentFileInfo64(npz->zip, &info, name, NAME_SIZE, extra, sizeof extra, NULL,
                                    0) != UNZ_OK)
            return reader_damaged(error);
        if (++visits > MAX_VISITS)
            return reader_too_many(MAX_VISITS, "files", error);
        char *extension = strrchr(name, '.');
        if (!extension || strcmp(extension, ".npy") != 0)
            continue;
        *extension = '\0';
        struct npz_member *member = &npz->members[npz->variables.count];
        if (!locate(npz, &info, extra, member, error))
            return false;
        unpacked = unpacked + member->size < unpacked ? UINT64_MAX : unpacked + member->size;
        if (!archive_within_limit(npz->store.reader->size, unpacked, error) ||
            !list_array(npz, name, &info, error))
            return false;
    }
    if (status != UNZ_END_OF_LIST_OF_FILE)
        return reader_damaged(error);
    return unpacked > 0 ||
           error_set(error, "it is a ZIP archive with no NumPy arrays: unpack it, or "
                            "if it is a spreadsheet, save it as CSV");
}

static void close_npz(struct store *store)
{
    struct npz *npz = (struct npz *)store;
    inflater_clear(&npz->inflater);
    if (npz->zip)
        unzClose(npz->zip);
}

static bool open_npz(struct reader *reader, struct error *error)
{
    struct npz *npz = arrays_begin(reader, sizeof *npz, error);
    if (!npz)
        return false;
    npz->store = (struct store){fetch, verify, close_npz, reader};
    npz->inflater.bare = true;
    if (!(npz->zip = zip_open(reader->file)))
        return error_set(error, "this ZIP archive is cut short or damaged: copy or save it again");
    reader_describe(reader, "NumPy archive");
    return list_arrays(npz, error) && variables_choose(&npz->variables, reader, error);
}

const struct format npz_format = {recognises, open_npz};
