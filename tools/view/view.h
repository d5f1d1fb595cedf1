/* The live page's server, for `azitwin view` and for commands that start a daemon of their own. */
#pragma once

#include "dsp/problem.h"
#include "ipc/address.h"

struct view;

struct view_options {
    const struct address *daemon; /* must outlive the view */
    const char *listen;           /* HOST:PORT; port 0 takes a free one */
    const char *token;            /* what a browser needs for the buttons; may be NULL */
};

/* Serves from a thread of its own, which takes no signals. The daemon need not be running yet. */
struct view *view_start(const struct view_options *options, struct problem *problem);
void view_stop(struct view *view);

/* Such as "http://127.0.0.1:9873/". */
const char *view_address(const struct view *view);
