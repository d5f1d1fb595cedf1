#include "rt/table/zip.h"

static voidpf lend_file(voidpf file, const void *, int)
{
    return file;
}

static int keep_file(voidpf, voidpf)
{
    return 0;
}

unzFile zip_open(FILE *file)
{
    zlib_filefunc64_def access;
    fill_fopen64_filefunc(&access);
    access.zopen64_file = lend_file;
    access.zclose_file = keep_file;
    access.opaque = file;
    return unzOpen2_64("", &access);
}
