/* The files that may lie beside NAME.wav: its settings NAME.ini, and its log NAME.jsonl. */
#pragma once

#include "tools/formats/reader.h"

/* Whether the file with this extension, such as ".ini", exists beside the recording. */
bool sidecar_find(const char *recording, const char *extension, char path[PATH_MAX]);

/*
 * Gives the reader the start and the gaps in the recorder's log, as docs/recorder.md defines them.
 * A file that is not our log is passed over, and so are gaps at or past the last frame.
 */
bool sidecar_read_log(struct reader *reader, const char *path, struct error *error);
