/* What a reader should know before trusting a replay's figures. Plain data. */
#pragma once

enum {
    MAX_CAUTIONS = 3,
    CAUTION_SIZE = 200
};

struct cautions {
    unsigned count;
    char texts[MAX_CAUTIONS][CAUTION_SIZE]; /* sentences, which may hold the file's own text */
};

struct replay;
void cautions_find(struct cautions *cautions, const struct replay *replay);
