#include "tools/cli/progress.h"

#include "rt/clock.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    BAR_WIDTH = 30,
    TEXT_WIDTH = 44
};
static const double REDRAW = 0.1; /* s. A job shorter than this draws nothing. */

static struct {
    bool started, drawn;
    int bar_width; /* negative when there is no terminal */
    double start, due;
} progress;

static int bar_width(void)
{
    struct winsize size;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0)
        return -1;
    return size.ws_col ? (int)fmax(0, fmin(BAR_WIDTH, size.ws_col - TEXT_WIDTH)) : BAR_WIDTH;
}

void progress_show(const char *label, double done)
{
    double now = (double)clock_now() / SECOND;
    if (!progress.started) {
        progress.started = true;
        progress.bar_width = bar_width();
        progress.start = now;
        progress.due = progress.start + REDRAW;
    }
    if (progress.bar_width < 0 || now < progress.due)
        return;
    progress.due = now + REDRAW;
    progress.drawn = true;

    done = fmin(fmax(done, 0), 1);
    char bar[BAR_WIDTH + 1] = "", left[32] = "";
    for (int cell = 0; cell < progress.bar_width; cell++)
        bar[cell] = cell < (int)(done * progress.bar_width) ? '#' : '-';
    if (done > 0.001 && now > progress.start + 1)
        snprintf(left, sizeof left, "  %.0f s left", ceil((now - progress.start) * (1 / done - 1)));
    fprintf(stderr, "\r%s [%s] %3.0f %%%s\033[K", label, bar, 100 * done, left);
}

void progress_clear(void)
{
    if (progress.drawn)
        fputs("\r\033[K", stderr);
    progress.started = progress.drawn = false;
}
