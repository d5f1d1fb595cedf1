#include "tools/formats/gzip.h"

#include "rt/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum {
    /* Measured samples pack by 1 to 10 times, and deflate reaches 1032. */
    MAX_RATIO = 100,
    FREE_MEGABYTES = 64, /* that may be packed by any ratio, as silence is */
    PIECE = 65536,       /* bytes */
};

bool archive_within_limit(uint64_t packed, uint64_t unpacked, struct error *error)
{
    return (double)unpacked <= FREE_MEGABYTES * 1e6 + MAX_RATIO * (double)packed ||
           error_set(error,
                     "it unpacks to more than the limit of %d MB plus %d times its size: if "
                     "that is right, unpack it yourself",
                     FREE_MEGABYTES, MAX_RATIO);
}

static FILE *open_temporary(const char *folder)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/azitwin-XXXXXX", folder);
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0)
        return NULL;
    unlink(path);
    FILE *file = fdopen(descriptor, "w+");
    if (!file)
        close(descriptor);
    return file;
}

static bool unpack(struct reader *reader, gzFile packed, struct error *error)
{
    /* /tmp is often held in memory, and /var/tmp is not. */
    const char *folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
    fclose(reader->file);
    reader->file = open_temporary(folder);
    reader->size = 0;
    reader->unpacked = true;

    char piece[PIECE];
    bool written = reader->file;
    for (int count; written && (count = gzread(packed, piece, sizeof piece)) > 0;) {
        reader->size += count;
        if (!archive_within_limit(gzoffset(packed), reader->size, error))
            return false;
        written = fwrite(piece, count, 1, reader->file) == 1;
    }
    if (!written || fseek(reader->file, 0, SEEK_SET) != 0)
        return error_set(error, "cannot unpack it into %s: %s: set TMPDIR to a folder with room",
                         SHOWN_PATH(folder), strerror(errno));
    int status;
    gzerror(packed, &status);
    return status == Z_OK || reader_damaged(error);
}

bool gzip_unpack(struct reader *reader, struct error *error)
{
    int descriptor = fcntl(fileno(reader->file), F_DUPFD_CLOEXEC, 0);
    gzFile packed = gzdopen(descriptor, "r");
    if (!packed) {
        error_set(error, "cannot unpack it: %s", strerror(errno));
        if (descriptor >= 0)
            close(descriptor);
        return false;
    }
    bool unpacked = unpack(reader, packed, error);
    gzclose(packed);
    return unpacked;
}
