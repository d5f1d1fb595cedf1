/* Files of any format that were compressed with gzip, and the limit on every archive. */
#pragma once

#include "tools/formats/reader.h"

#define GZIP_MAGIC "\x1f\x8b\x08"

/* Refuses an archive in which `packed` bytes unpack to more than the limit allows. */
bool archive_within_limit(uint64_t packed, uint64_t unpacked, struct error *error);

/* Replaces the reader's file by an unpacked copy, which has no name and vanishes when closed. */
bool gzip_unpack(struct reader *reader, struct error *error);
