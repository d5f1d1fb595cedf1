/* The files that may lie beside NAME.wav: its settings NAME.ini, and its log NAME.jsonl. */
#pragma once

#include "tools/formats/recording.h"

/* Whether the file with this extension, such as ".ini", exists beside the recording. */
bool sidecar_find(const char *recording, const char *extension, char path[PATH_MAX]);

/* The gaps that the recorder logged, as docs/recorder.md defines them. */
struct gap_log;

struct gap {
    uint64_t position; /* frames in the file before it; UINT64_MAX after the last gap */
    uint64_t lost;
};

/* `*opened` stays NULL if the file is not our log. Gaps at or past `frames` are left out. */
bool gap_log_open(struct gap_log **opened, const char *path, uint64_t frames, struct error *error);
void gap_log_close(struct gap_log *log);

bool gap_log_next(struct gap_log *log, struct gap *gap, struct error *error);

/* The frames lost in all its gaps. */
uint64_t gap_log_total(const struct gap_log *log);
