/* A few seconds of the filter's own innovations, and the network that is trained on them. */
#pragma once

#include "esn/ridge.h"
#include "filter/bias/bias_model.h"
#include "filter/bias/training.h"
#include "filter/model/observation_operator.h"
#include "filter/model/time_step.h"

struct training_set;

/* The network of this estimator, untrained. Its inputs are the innovations and then the state. */
struct bias_model *continuous_blank_network(const struct twin_config *config);

/* Its candidate starts as a copy of `network`. Neither is real-time safe. */
struct training_set *training_set_create(const struct bias_model *network);
void training_set_destroy(struct training_set *set);

/* A set is a job, and the reverse. */
struct training_job *training_set_job(struct training_set *set);
struct training_set *training_set_of(struct training_job *job);

/* The next four are real-time safe. */
void training_set_clear(struct training_set *set);

/* Adds the network's input, d - q and b of one block. `scale` (Pa) divides the last two. */
size_t training_set_add(struct training_set *set, const double *input, const double *innovation,
                        const double *bias, double scale);

/* After the last row. `level` is the RMS amplitude in the rows, Pa. */
void training_set_close(struct training_set *set, const struct observation_operator *h,
                        unsigned order, const struct time_step *step, double level);

/* The network that the job trains. It carries the set's frequency and level. */
const struct bias_model *training_set_candidate(const struct training_set *set);

/* Adds every row to `ridge`, once only, and returns how many there are. */
size_t training_set_accumulate(struct training_set *set, struct esn *esn, struct ridge *ridge);

/* Fits the readout to the `rows` rows in `ridge`. */
bool training_set_solve(struct ridge *ridge, size_t rows, struct esn *esn);
