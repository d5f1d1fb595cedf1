/* The header of a .npy file, which a .npz archive has for each of its arrays. */
#pragma once

#include "tools/formats/arrays/arrays.h"

#define NPY_MAGIC "\x93NUMPY"

enum {
    NPY_LONGEST_HEADER = 16384
};

/*
 * Describes the array in a file of `size` bytes, from its first NPY_LONGEST_HEADER bytes and a
 * zero, with zeros past its end. The offset is from the file's start.
 */
bool npy_describe(const char *head, uint64_t size, struct array *array, struct error *error);

/* Where the characters begin, if all the `size` bytes at `head` are an array of text; or NULL. */
const char *npy_text(const char *head, uint64_t size);
