#include "tools/formats/time/restarts.h"

#include <math.h>
#include <string.h>

enum {
    /* Rounding repeats a time every few rows, and a restart does so seldom. */
    NEAR_ROWS = 32,
    ROWS_PER_RESTART = 200,
    FEW_RESTARTS = 4, /* that even a short file may have */
};

static const double ROUNDING = 0.25; /* steps by which two writings of one time may differ */
static const double LONG_JUMP = 2.5; /* steps: more than two swapped rows give */

static void add(struct restarts *restarts, double time, bool repeat)
{
    if (restarts->count < MAX_RESTARTS)
        restarts->list[restarts->count++] =
            (struct restart){restarts->rows, time - ROUNDING * restarts->step, repeat};
    else if (repeat)
        restarts->rounded = true;
    else
        restarts->out_of_order = restarts->first_back;
}

static void take_time(struct restarts *restarts, double time, uint64_t place)
{
    double step = time - restarts->previous, long_jump = LONG_JUMP * restarts->step;
    /* One stray time is followed by a jump ahead again. It must not drop all that lies between. */
    if (restarts->jump > 0 && step > restarts->jump && step > long_jump)
        restarts->out_of_order = place - 1;
    restarts->jump = step < 0 ? -step : 0;
    if (step > 0) {
        restarts->step = step;
    } else if (step < 0) {
        restarts->first_back = restarts->first_back ? restarts->first_back : place;
        /* Jitter can make one step tiny, so the jump must be long in rows too. */
        bool is_long = -step > long_jump && restarts->rows - 1 > LONG_JUMP;
        if (time <= restarts->first && is_long && !restarts->back_to_start)
            restarts->back_to_start = place;
        add(restarts, time, false);
    } else if (!restarts->rounded) {
        restarts->rounded =
            restarts->last_repeat && restarts->rows - restarts->last_repeat < NEAR_ROWS;
        restarts->last_repeat = restarts->rows;
        add(restarts, time, true);
    }
}

void restarts_find(struct restarts *restarts, const struct frame_block *block)
{
    for (size_t i = 0; i < block->count; i++, restarts->rows++) {
        double time = block->times[i];
        if (restarts->rows == 0 || !isfinite(restarts->first))
            restarts->first = time;
        else if (isfinite(time))
            take_time(restarts, time, block->lines[i] ? block->lines[i] : restarts->rows + 1);
        else
            continue;
        restarts->previous = time;
    }
}

void restarts_finish(struct restarts *restarts)
{
    size_t most = FEW_RESTARTS + restarts->rows / ROWS_PER_RESTART, kept = 0;
    bool rounded = restarts->rounded || restarts->count > most || restarts->step == 0;
    for (size_t i = 0; i < restarts->count; i++)
        if (!rounded || !restarts->list[i].repeat)
            restarts->list[kept++] = restarts->list[i];
    restarts->count = kept;
    if (kept > most || restarts->jump > LONG_JUMP * restarts->step)
        restarts->out_of_order = restarts->first_back;
    for (size_t i = kept; i-- > 1;)
        restarts->list[i - 1].cutoff = fmin(restarts->list[i - 1].cutoff, restarts->list[i].cutoff);
}

void restarts_apply(struct restarts *restarts, struct frame_block *block, unsigned width)
{
    if (restarts->next == restarts->count)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < block->count; i++, restarts->row++) {
        while (restarts->next < restarts->count &&
               restarts->list[restarts->next].row <= restarts->row)
            restarts->next++;
        if (restarts->next < restarts->count &&
            block->times[i] >= restarts->list[restarts->next].cutoff)
            continue;
        if (width > 0)
            memmove(block->frames + kept * width, block->frames + i * width,
                    width * sizeof(double));
        block->times[kept] = block->times[i];
        block->lines[kept++] = block->lines[i];
    }
    restarts->dropped += block->count - kept;
    block->count = kept;
}

void restarts_rewind(struct restarts *restarts)
{
    restarts->row = restarts->dropped = restarts->next = 0;
}
