// `mts printdump`: reads a dump with no server, as after a superdump.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "mts/operator/printdump.h"
#include "server/host/folder.h"

int printdump_command(const struct arguments *arguments)
{
    struct problem problem;
    struct buffer dump = {0};
    struct buffer command = {0};
    struct buffer text = {0};
    for (size_t i = 1; i < arguments->operands.count; i++)
        buffer_printf(&command, "%s ", arguments->operands.values[i]);
    bool printed =
        read_whole_file(AT_FDCWD, arguments->operands.values[0], LARGEST_DUMP, &dump, &problem) &&
        print_dump(&dump, &(struct scanner){buffer_string(&command)}, &text, &problem);
    fputs(buffer_string(&text), stdout);
    buffer_free(&dump);
    buffer_free(&command);
    buffer_free(&text);
    return printed ? EXIT_SUCCESS : report(EXIT_FAILURE, &problem);
}
