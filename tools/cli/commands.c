#include "tools/cli/commands.h"

#include "daemon/settings/arguments.h"

#include <stdarg.h>
#include <stdlib.h>

int command_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("azitwin: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return status;
}

int command_error(const struct error *error)
{
    return command_fail(error->mistake ? EXIT_MISTAKE : EXIT_FAILURE, "%s", error->text);
}

int command_mistake(const struct error *error)
{
    return command_fail(EXIT_MISTAKE, "%s", error->text);
}

bool command_print_json(struct json *json, struct error *error)
{
    bool whole = json_end(json);
    if (whole)
        puts(json->text);
    free(json->text);
    return whole || error_set(error, "out of memory");
}

int command_help(const char *usage)
{
    fputs(usage, stdout);
    return EXIT_SUCCESS;
}
