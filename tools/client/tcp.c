#include "tools/client/tcp.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool split_host(const char *text, char host[NI_MAXHOST], const char **port)
{
    bool bracketed = *text == '[';
    text += bracketed;
    size_t length = strcspn(text, bracketed ? "]" : ":");
    if (!length || length >= NI_MAXHOST || (bracketed && !text[length]))
        return false;
    snprintf(host, NI_MAXHOST, "%.*s", (int)length, text);
    const char *rest = text + length + bracketed;
    *port = rest + (*rest == ':');
    return !*rest || (*rest == ':' && **port && strspn(*port, "0123456789") == strlen(*port));
}

int tcp_listen(const char *where, const char *option, const char *example, int backlog,
               struct error *error)
{
    char host[NI_MAXHOST];
    const char *port;
    if (!split_host(where, host, &port) || !*port || strtol(port, NULL, 10) > UINT16_MAX) {
        error_set_key(error, option, "'%s' is not HOST:PORT, such as %s", where, example);
        return -1;
    }
    struct addrinfo *found, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int code = getaddrinfo(host, port, &hints, &found);
    if (code) {
        error_set_key(error, option, "cannot listen on %s: %s. Give an address of this machine",
                      where, gai_strerror(code));
        return -1;
    }
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) ||
        bind(listener, found->ai_addr, found->ai_addrlen) || listen(listener, backlog)) {
        error_set(error, "cannot listen on %s: %s. Choose another address with %s", where,
                  strerror(errno), option);
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(found);
    return listener;
}

void tcp_name(int listener, char address[TCP_ADDRESS_SIZE])
{
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    char host[NI_MAXHOST] = "", port[8] = "";
    getsockname(listener, (struct sockaddr *)&bound, &size);
    getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    if (!strcmp(host, "0.0.0.0") || !strcmp(host, "::"))
        gethostname(host, sizeof host - 1);
    bool ipv6 = strchr(host, ':');
    snprintf(address, TCP_ADDRESS_SIZE, "%s%s%s:%s", ipv6 ? "[" : "", host, ipv6 ? "]" : "", port);
}

bool tcp_is_loopback(int listener)
{
    union {
        struct sockaddr any;
        struct sockaddr_in ipv4;
        struct sockaddr_in6 ipv6;
    } bound = {.ipv6 = {0}};
    getsockname(listener, &bound.any, &(socklen_t){sizeof bound});
    if (bound.any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&bound.ipv6.sin6_addr);
    return ntohl(bound.ipv4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}
