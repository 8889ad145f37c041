// `mts ipl`: the bare machine, with no supervisor and no MTS. The image is copied to real address
// 0, and begins with the PSW that starts it.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/host/folder.h"
#include "server/host/output.h"
#include "server/setup/settings.h"

static bool load_image(struct storage *storage, const char *path, struct problem *problem)
{
    struct buffer image = {0};
    bool loaded =
        read_whole_file(AT_FDCWD, path, storage->size, &image, problem) &&
        (image.length >= sizeof(uint64_t) || FAIL(problem, "%s is too short to hold a PSW", path));
    if (loaded)
        memcpy(storage->bytes, image.bytes, image.length);
    buffer_free(&image);
    return loaded;
}

int ipl_command(const struct arguments *arguments)
{
    struct problem problem;
    struct settings settings;
    if (!settings_load(&settings, arguments, -1, &problem))
        return report(EXIT_USAGE, &problem);
    struct machine *machine = machine_create(&settings.supervisor.machine);
    bool loaded = load_image(machine->storage, arguments->operands.values[0], &problem);
    bool succeeded = loaded && machine_run(machine, &problem);
    if (succeeded) {
        uint64_t psw = psw_pack(&machine->cpu.registers.psw, cpu_is_extended(&machine->cpu), 0);
        printf("Disabled wait. PSW = %08X %08X\n", (uint32_t)(psw >> 32), (uint32_t)psw);
    }
    // Storage is worth most when the program has gone wrong.
    if (loaded && arguments->save != NULL &&
        !host_output_save(arguments->save, machine->storage->bytes, machine->storage->size,
                          &problem))
        succeeded = false;
    machine_destroy(machine);
    return succeeded ? EXIT_SUCCESS : report(EXIT_FAILURE, &problem);
}
