// `mts printdump`: reads a dump with no server, as after a superdump.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "mts/operator/printdump.h"
#include "server/host/folder.h"

// A dump that is not here is looked for in the data folder, which is where the system writes them.
static bool read_dump(const struct arguments *arguments, struct buffer *dump,
                      struct problem *problem)
{
    const char *path = arguments->operands.values[0];
    if (access(path, F_OK) == 0 || !folder_has(arguments, path))
        return read_whole_file(AT_FDCWD, path, LARGEST_DUMP, dump, problem);
    struct data_folder folder;
    bool is_read = folder_open(&folder, arguments, false, problem) &&
                   read_whole_file(folder.file, path, LARGEST_DUMP, dump, problem);
    folder_close(&folder);
    return is_read;
}

int printdump_command(const struct arguments *arguments)
{
    struct problem problem;
    struct buffer dump = {0};
    struct buffer command = {0};
    struct buffer text = {0};
    for (size_t i = 1; i < arguments->operands.count; i++)
        buffer_printf(&command, "%s ", arguments->operands.values[i]);
    bool printed = read_dump(arguments, &dump, &problem) &&
                   print_dump(&dump, &(struct scanner){buffer_string(&command)}, &text, &problem);
    fputs(buffer_string(&text), stdout);
    buffer_free(&dump);
    buffer_free(&command);
    buffer_free(&text);
    return printed ? EXIT_SUCCESS : report(EXIT_FAILURE, &problem);
}
