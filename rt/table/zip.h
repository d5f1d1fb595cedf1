/* ZIP archives, through minizip. */
#pragma once

#include <minizip/unzip.h>
#include <stdio.h>

#define ZIP_MAGIC "PK\3\4"

/* Reads `file`, which unzClose() leaves open. NULL if the archive is damaged. */
unzFile zip_open(FILE *file);
