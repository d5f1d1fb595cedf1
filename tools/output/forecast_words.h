/* The forecast and the margins in words. Each function returns `text`. */
#pragma once

#include "filter/forecast/forecaster.h"
#include "tools/output/words.h"

/* "safe up to phi = 0.515; unstable at about 0.520". It holds the user's text. */
const char *margin_words(const struct margin *margin, char text[SENTENCE_SIZE]);

/* "if the rig goes on as it is", or "with phi = 0.52". It holds the user's text. */
const char *change_words(const struct forecast_request *request, char text[SENTENCE_SIZE]);

/* Sentences on how far a mode's forecast can be trusted. There may be none. */
const char *forecast_caution_words(const struct mode_forecast *mode, char text[SENTENCE_SIZE]);
