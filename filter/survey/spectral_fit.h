/*
 * Explains one spectrum as a smooth floor plus resonances, by Whittle's likelihood. A resonance is
 * added where the residual is worst, for as long as one pays for its parameters. Nothing here is
 * real-time safe.
 */
#pragma once

#include "filter/survey/spectral_model.h"

struct spectral_fit;

/* Room to fit spectra of up to `bins` bins. */
struct spectral_fit *spectral_fit_create(size_t bins);
void spectral_fit_destroy(struct spectral_fit *fit);

/* Brings the model up to date, with up to `most_added` new lines. */
void spectral_fit_run(struct spectral_fit *fit, const struct measured_spectrum *spectrum,
                      unsigned most_added, struct spectral_model *model);
