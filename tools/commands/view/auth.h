/* Who may see the page, and who may press its buttons. The headers may be NULL. */
#pragma once

#include <netdb.h>

struct auth {
    bool loopback;         /* only this machine can connect */
    const char *token;     /* or NULL */
    const char *alias;     /* one more name of ours, or NULL */
    char name[NI_MAXHOST]; /* the host that we were told to listen on */
};

enum auth_rights {
    MAY_VIEW,
    NEEDS_TOKEN,
    MAY_CONTROL,
};

/*
 * Whether a Host header is a numeric address or a name of ours. Another site could point its own
 * name at this machine, and the browser would then take us for that site.
 */
bool auth_knows_host(const struct auth *auth, const char *host);

/* Whether an Origin header is that of our own page. */
bool auth_same_origin(const char *origin, const char *host);

enum auth_rights auth_rights(const struct auth *auth, const char *authorization);
