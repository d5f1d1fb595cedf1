#include "tools/commands/view/auth.h"

#include "tools/client/tcp.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool is_this_machine(const char *name)
{
    char own[NI_MAXHOST] = "";
    gethostname(own, sizeof own - 1);
    size_t length = strlen(own);
    return length && !strncasecmp(name, own, length) &&
           (!name[length] || !strcasecmp(name + length, ".local"));
}

bool auth_knows_host(const struct auth *auth, const char *host)
{
    char name[NI_MAXHOST];
    const char *port;
    struct in6_addr address;
    if (!host || !split_host(host, name, &port))
        return false;
    return inet_pton(AF_INET, name, &address) == 1 || inet_pton(AF_INET6, name, &address) == 1 ||
           !strcasecmp(name, "localhost") || !strcasecmp(name, auth->name) ||
           (auth->alias && !strcasecmp(name, auth->alias)) ||
           (!auth->loopback && is_this_machine(name));
}

bool auth_same_origin(const char *origin, const char *host)
{
    if (!origin || !host)
        return false;
    return (!strncmp(origin, "http://", 7) && !strcasecmp(origin + 7, host)) ||
           (!strncmp(origin, "https://", 8) && !strcasecmp(origin + 8, host));
}

/* Compares in a time that does not depend on how much of the guess is right. */
static bool same_secret(const char *guess, const char *secret)
{
    size_t length = strlen(secret);
    volatile unsigned difference = strlen(guess) != length;
    for (size_t i = 0; guess[i]; i++)
        difference |= (unsigned char)(guess[i] ^ secret[i % length]);
    return !difference;
}

enum auth_rights auth_rights(const struct auth *auth, const char *authorization)
{
    static const char scheme[] = "Bearer ";
    /* An alias on the loopback address means a proxy, through which others come. */
    if (!auth->token)
        return auth->loopback && !auth->alias ? MAY_CONTROL : MAY_VIEW;
    bool right = authorization && !strncasecmp(authorization, scheme, strlen(scheme)) &&
                 same_secret(authorization + strlen(scheme), auth->token);
    return right ? MAY_CONTROL : NEEDS_TOKEN;
}
