/* The files in a folder as one recording: channels side by side, or parts one after another. */
#pragma once

#include "tools/formats/reader.h"

bool is_folder(const char *path);

/* As reader_open(). */
bool folder_open(struct reader *reader, const char *path, const struct recording_options *options,
                 struct error *error);

/* Finds FOLDER.ini beside the folder, or else the settings beside its first file. */
bool folder_find_settings(const char *folder, char path[PATH_MAX]);
