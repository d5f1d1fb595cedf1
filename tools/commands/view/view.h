/* The live page's server, for `azitwin view` and for commands that start a daemon of their own. */
#pragma once

#include "ipc/address.h"
#include "rt/base/error.h"

#define VIEW_DEFAULT_LISTEN "127.0.0.1:9880"

#define VIEW_USAGE                                                                                 \
    "      --listen HOST:PORT where to serve (default " VIEW_DEFAULT_LISTEN                        \
    "; port 0 takes a free one).\n"                                                                \
    "                         Beyond this machine the page is read-only unless there is a token\n" \
    "      --token TEXT       what a browser must give to use the buttons. AZITWIN_TOKEN in the\n" \
    "                         environment does the same, and does not show in ps\n"                \
    "      --host NAME        one more name by which browsers may call this machine\n"

/* The entries of VIEW_USAGE for a table of options, which fill a struct view_options. */
#define VIEW_OPTIONS(options)                                                                      \
    {"listen", .text = &(options).listen}, {"token", .text = &(options).token},                    \
    {                                                                                              \
        "host", .text = &(options).host                                                            \
    }

struct view_server;

/* What these point to must outlive the view. */
struct view_options {
    const struct address *daemon;
    const char *listen;  /* HOST:PORT; port 0 takes a free one; NULL for the default */
    const char *token;   /* what a browser needs for the buttons; NULL for AZITWIN_TOKEN, if set */
    const char *host;    /* one more name by which browsers may call us, or NULL */
    const char *history; /* the stored history, until the daemon names its own; or NULL */
};

/*
 * Serves from threads of its own, which take no signals. The daemon need not be running yet.
 */
struct view_server *view_start(const struct view_options *options, struct error *error);
void view_stop(struct view_server *view);

/* Such as "http://127.0.0.1:9880/". */
const char *view_address(const struct view_server *view);

/* Whether the buttons work for nobody. */
bool view_is_read_only(const struct view_server *view);
