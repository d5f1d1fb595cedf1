/* NumPy's .npz: a ZIP archive of .npy files. minizip finds them, and they are read in place. */
#include "rt/base/text.h"
#include "tools/formats/arrays/inflate.h"
#include "tools/formats/arrays/variables.h"
#include "tools/formats/gzip.h"
#include "tools/formats/numpy/npy.h"

#include <minizip/unzip.h>
#include <string.h>

enum {
    ENCRYPTED = 1,         /* among a member's flags */
    CHECKED_PIECE = 65536, /* bytes */
};

struct npz_member {
    unz64_file_pos entry;
    uint64_t start;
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
    return !memcmp(reader->head, "PK\3\4", 4);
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

/* minizip compares the checksum of a member that it has read to its end. */
static bool verify(struct store *store, struct error *error)
{
    struct npz *npz = (struct npz *)store;
    for (struct npz_member *member = npz->members; member < npz->members + npz->variables.count;
         member++) {
        if (!member->unverified)
            continue;
        member->unverified = false;
        if (unzGoToFilePos64(npz->zip, &member->entry) != UNZ_OK ||
            unzOpenCurrentFile(npz->zip) != UNZ_OK)
            return reader_damaged(error);
        char piece[CHECKED_PIECE];
        int count;
        while ((count = unzReadCurrentFile(npz->zip, piece, sizeof piece)) > 0)
            continue;
        if (unzCloseCurrentFile(npz->zip) != UNZ_OK || count < 0)
            return reader_damaged(error);
    }
    return true;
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
    if (unzGetFilePos64(npz->zip, &member->entry) != UNZ_OK ||
        unzOpenCurrentFile(npz->zip) != UNZ_OK)
        return reader_damaged(error);
    member->start = unzGetCurrentFileZStreamPos64(npz->zip);
    member->deflated = info->compression_method == Z_DEFLATED;
    unzCloseCurrentFile(npz->zip);

    char head[NPY_LONGEST_HEADER + 1] = "";
    uint64_t size = info->uncompressed_size;
    if (member->start > npz->store.reader->size)
        return reader_damaged(error);
    if (!read_member(npz, member, SPARE_CURSOR, 0, head,
                     size < NPY_LONGEST_HEADER ? size : NPY_LONGEST_HEADER, error))
        return false;
    struct array array;
    struct error cause;
    if (!npy_describe(head, size, &array, &cause)) {
        cause.text[strcspn(cause.text, ":")] = '\0';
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
        if (unzGetCurrentFileInfo64(npz->zip, &info, name, NAME_SIZE, NULL, 0, NULL, 0) != UNZ_OK)
            return reader_damaged(error);
        if (++visits > MAX_VISITS)
            return reader_too_many(MAX_VISITS, "files", error);
        char *extension = strrchr(name, '.');
        if (!extension || strcmp(extension, ".npy") != 0)
            continue;
        *extension = '\0';
        unpacked = unpacked + info.uncompressed_size < unpacked ? UINT64_MAX
                                                                : unpacked + info.uncompressed_size;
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

/* minizip reads the reader's own file, and leaves it open. */
static voidpf lend_file(voidpf file, const void *name, int mode)
{
    (void)name;
    (void)mode;
    return file;
}

static int keep_file(voidpf file, voidpf stream)
{
    (void)file;
    (void)stream;
    return 0;
}

static bool open_npz(struct reader *reader, struct error *error)
{
    struct npz *npz = arrays_begin(reader, sizeof *npz, error);
    if (!npz)
        return false;
    npz->store = (struct store){fetch, verify, close_npz, reader};
    npz->inflater.bare = true;
    zlib_filefunc64_def access;
    fill_fopen64_filefunc(&access);
    access.zopen64_file = lend_file;
    access.zclose_file = keep_file;
    access.opaque = reader->file;
    if (!(npz->zip = unzOpen2_64("", &access)))
        return error_set(error, "this ZIP archive is cut short or damaged: copy or save it again");
    reader_describe(reader, "NumPy archive");
    return list_arrays(npz, error) && variables_choose(&npz->variables, reader, error);
}

const struct format npz_format = {recognises, open_npz};
