/* What the files of tools/formats/folder share. */
#pragma once

#include "tools/formats/reader.h"

enum {
    MAX_MEMBERS = 10000
};

/* The files that make the recording, in the order of their names, numbers taken as numbers. */
struct members {
    char **names; /* relative to the folder */
    size_t count;
    bool by_time; /* they lie in folders that are named by their first time, as OpenFOAM's do */
    char passed_over[NAME_SIZE]; /* a file that could have been a recording, or empty */
};

/* `field` names the file in OpenFOAM's folders, or is NULL for the pressure. Clear them anyway. */
bool members_list(struct members *members, const char *folder, const char *field,
                  struct error *error);
void members_clear(struct members *members);

/* A folder's reader has a state with this as its first member. */
struct folder {
    struct reader *reader;
    struct members members;
};

/* Opens one of the files, or returns NULL with an error that names it. */
struct reader *member_open(const struct folder *folder, size_t index, struct error *error);
void member_close(struct reader *member);

/* As reader_read(), with the file's name on its errors and its warnings passed on. */
bool member_read(const struct folder *folder, size_t index, struct reader *member,
                 const struct selection *selection, struct frame_block *block, struct error *error);

/* The first member gives the recording its kind. Every other must be of that kind. */
bool member_adopt(const struct folder *folder, size_t index, const struct reader *member,
                  struct error *error);

/* Both take over `members`. `certain` is whether the user said that they are parts. */
bool channels_open(struct reader *reader, struct members *members, struct error *error);
bool parts_open(struct reader *reader, struct members *members, bool certain, struct error *error);
