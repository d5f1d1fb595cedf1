#include "tools/commands/sweep/plan.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static bool add_value(struct variation *variation, const char *value, struct error *error)
{
    struct settings scratch;
    settings_defaults(&scratch);
    if (!settings_set(&scratch, variation->key, value, error)) {
        if (strpbrk(value, ": "))
            text_append(error->text, sizeof error->text, "; list the values as in 0,0.5,1 or 1..5");
        return false;
    }
    if (variation->count == MAX_VALUES)
        return error_set(error, "--vary takes at most %d values", MAX_VALUES);
    variation->values[variation->count] = strdup(value);
    return variation->values[variation->count++] || error_set(error, "out of memory");
}

/* A value, or whole numbers from one to another, as in 1..5. */
static bool add_item(struct variation *variation, const char *item, struct error *error)
{
    char *dots, *end = NULL;
    long first = strtol(item, &dots, 10), last = 0;
    if (dots != item && !strncmp(dots, "..", 2))
        last = strtol(dots + 2, &end, 10);
    if (!end || *end || end == dots + 2)
        return add_value(variation, item, error);
    for (;; first += first < last ? 1 : -1) {
        char value[32];
        snprintf(value, sizeof value, "%ld", first);
        if (!add_value(variation, value, error))
            return false;
        if (first == last)
            return true;
    }
}

bool sweep_vary(struct sweep *sweep, const char *text, struct error *error)
{
    if (sweep->varied == MAX_VARIED)
        return error_set(error, "at most two settings can vary at once");
    struct variation *variation = &sweep->variations[sweep->varied++];
    char *rest = variation->key = strdup(text + strspn(text, " "));
    if (!rest)
        return error_set(error, "out of memory");
    text_trim(strsep(&rest, "="));
    if (!rest || !*rest)
        return error_set(error, "--vary takes KEY=V1,V2,..., such as twin.gamma=0,1,5, not '%s'",
                         SHOWN(text));
    if (sweep->varied > 1 && !strcasecmp(variation->key, sweep->variations[0].key))
        return error_set(error, "%s varies twice: list all its values at once",
                         SHOWN(variation->key));
    const char *separator = strchr(rest, ';') ? ";" : ",";
    for (char *item; (item = strsep(&rest, separator));)
        if (*(item = text_trim(item)) && !add_item(variation, item, error))
            return false;
    if (variation->count == 0)
        return error_set(error, "--vary has no values for %s", SHOWN(variation->key));
    return sweep_runs(sweep) <= MAX_RUNS ||
           error_set(error, "that makes %u runs, and a sweep takes at most %d", sweep_runs(sweep),
                     MAX_RUNS);
}

void sweep_release(struct sweep *sweep)
{
    if (sweep->outcomes)
        munmap(sweep->outcomes, sweep_runs(sweep) * sizeof *sweep->outcomes);
    for (unsigned index = 0; index < sweep->varied; index++) {
        struct variation *variation = &sweep->variations[index];
        for (unsigned value = 0; value < variation->count; value++)
            free(variation->values[value]);
        free(variation->key);
    }
}

unsigned sweep_runs(const struct sweep *sweep)
{
    return sweep->variations[0].count * (sweep->varied > 1 ? sweep->variations[1].count : 1);
}

const char *sweep_value(const struct sweep *sweep, unsigned run, unsigned variation)
{
    unsigned inner = sweep->varied > 1 ? sweep->variations[1].count : 1;
    return sweep->variations[variation].values[variation ? run % inner : run / inner];
}

const char *sweep_name(const struct sweep *sweep, unsigned run, char *text, size_t size)
{
    *text = '\0';
    for (unsigned index = 0; index < sweep->varied; index++)
        text_append(text, size, "%s%s=%s", index ? ", " : "", SHOWN(sweep->variations[index].key),
                    SHOWN(sweep_value(sweep, run, index)));
    return text;
}

enum score_stage sweep_stage(const struct sweep *sweep)
{
    return isnan(sweep->job.until) ? STAGE_DURING : STAGE_END;
}

double sweep_error(const struct sweep *sweep, unsigned run, enum score_stage stage,
                   enum score_signal signal)
{
    const struct sweep_outcome *outcome = &sweep->outcomes[run];
    return outcome->status ? NAN : normalised_error(&outcome->result.score.stages[stage], signal);
}

int sweep_best(const struct sweep *sweep)
{
    int best = -1;
    double least = INFINITY;
    for (unsigned run = 0; run < sweep_runs(sweep); run++) {
        double error = sweep_error(sweep, run, sweep_stage(sweep), SIGNAL_CORRECTED);
        if (error < least || (best < 0 && sweep->outcomes[run].status == EXIT_SUCCESS))
            best = (int)run;
        least = fmin(least, error);
    }
    return best;
}
