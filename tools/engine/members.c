#include "tools/engine/members.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "filter/continuous/ensemble.h"

#include <math.h>
#include <stdlib.h>

/*
 * A row of normal numbers for each variable, with a mean of 0 and a variance of 1. Gram-Schmidt
 * leaves the rows uncorrelated, as far as there are members enough.
 */
static void draw_normals(double *normals, unsigned count, uint64_t seed)
{
    struct random random;
    random_seed(&random, seed, 0);
    for (unsigned variable = 0; variable < VARIABLES; variable++) {
        double *row = normals + (size_t)variable * count, mean = 0;
        random_normals(&random, row, count);
        for (unsigned member = 0; member < count; member++)
            mean += row[member] / count;
        for (unsigned member = 0; member < count; member++)
            row[member] -= mean;
        for (const double *other = normals; other < row && variable + 1 < count; other += count) {
            double share = dot_product(row, other, count) / (count - 1);
            for (unsigned member = 0; member < count; member++)
                row[member] -= share * other[member];
        }
        double scale = sqrt((count - 1) / dot_product(row, row, count));
        for (unsigned member = 0; member < count; member++)
            row[member] *= scale;
    }
}

/* `member` is a posterior without spread. */
static void write_member(struct row_writer *rows, const struct posterior *member, int order)
{
    const double *state = member->mean;
    struct estimate estimate;
    posterior_to_estimate(member, &estimate);
    row_number(rows, "eta_a", state[A_REAL]);
    row_number(rows, "eta_a_dot", -state[OMEGA] * state[A_IMAGINARY]);
    row_number(rows, "eta_b", state[B_REAL]);
    row_number(rows, "eta_b_dot", -state[OMEGA] * state[B_IMAGINARY]);
    row_number(rows, "amplitude", estimate.amplitude);
    row_number(rows, "orientation", estimate.orientation / (order > 0 ? order : 1));
    row_number(rows, "nature", estimate.nature);
    row_number(rows, "nu", estimate.nu);
    row_number(rows, "c2beta", estimate.c2beta);
    row_number(rows, "frequency", estimate.frequency);
    row_number(rows, "kappa", estimate.kappa);
    row_number(rows, "epsilon", estimate.epsilon);
    row_number(rows, "theta_beta", estimate.theta_beta);
    row_number(rows, "theta_epsilon", estimate.theta_epsilon);
    row_number(rows, "growth_rate", estimate.growth_rate);
    row_end(rows);
}

static void take_reported_rate(const struct twin *twin, struct saved_mode *saved)
{
    struct rig_estimate rig;
    twin_rig(twin, &rig);
    struct posterior *posterior = &saved->posterior;
    for (const struct mode_estimate *mode = rig.modes; mode < rig.modes + rig.count; mode++) {
        if (mode->mode != saved->mode)
            continue;
        double rate, sd, nu_sd = sqrt(posterior->covariance[NU][NU]);
        posterior_growth_rate(posterior, &rate, &sd);
        nu_follow_report(mode, rate, &posterior->mean[NU], &nu_sd);
        posterior->covariance[NU][NU] = nu_sd * nu_sd;
    }
}

bool members_write(struct row_writer *rows, const struct twin *twin,
                   const struct twin_config *config, unsigned mode, struct error *error)
{
    write_member(rows, &(struct posterior){}, 0);
    struct saved_mode modes[MAX_MODES];
    struct saved_mode *chosen = modes, *end = modes + twin_save(twin, modes);
    while (chosen < end && mode && chosen->mode != mode)
        chosen++;
    if (chosen == end)
        return rows_check(rows, error);

    take_reported_rate(twin, chosen);
    const unsigned count = config->members;
    double lower[VARIABLES][VARIABLES], *normals = calloc(count, VARIABLES * sizeof *normals);
    if (!normals)
        return error_set(error, "out of memory");
    envelope_factor(&chosen->posterior, lower);
    draw_normals(normals, count, config->seed);
    for (unsigned index = 0; index < count; index++) {
        struct posterior member = {};
        for (int row = 0; row < VARIABLES; row++) {
            member.mean[row] = chosen->posterior.mean[row];
            for (int column = 0; column <= row; column++)
                member.mean[row] += lower[row][column] * normals[(size_t)column * count + index];
        }
        write_member(rows, &member, chosen->order);
    }
    free(normals);
    return rows_check(rows, error);
}
