// `mts ipl`: the bare machine, with no supervisor and no MTS. The image is copied to real address
// 0, and begins with the PSW that starts it.
#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "formats/containers/container.h"
#include "server/host/folder.h"
#include "server/host/output.h"
#include "server/setup/settings.h"

// Files that are known by how they begin.
static const struct signature {
    const char *start;
    const char *kind;
} signatures[] = {
    {"\x02\xC5\xE2\xC4", "an object deck, which `mts run` runs"}, // an ESD card
    {"\x02\xE2\xE8\xD4", "an object deck, which `mts run` runs"}, // a SYM card
    {"\x02\xE3\xE7\xE3", "an object deck, which `mts run` runs"}, // a TXT card
    {"\177ELF", "an ELF file; `objcopy -O binary` makes an image from one"},
    {"\x1F\x8B\x08", "compressed with gzip"},
    {"PK\x03\x04", "a zip archive"},
};

// In UTF-16 a Latin letter is one byte of zero and one that prints.
static bool is_wide_text(const struct buffer *file)
{
    uint16_t first = load16(file->bytes);
    if (first == 0xFFFE || first == 0xFEFF)
        return true;
    size_t zero = file->bytes[0] == 0 ? 0 : 1;
    for (size_t i = 0; i + 1 < file->length; i += 2) {
        uint8_t letter = file->bytes[i + 1 - zero];
        if (file->bytes[i + zero] != 0 || (letter < ' ' && !isspace(letter)))
            return false;
    }
    return true;
}

static bool is_container(const struct buffer *file)
{
    struct problem ignored;
    struct container container = {.problem = &ignored};
    bool holds_data = read_container(&container, file->bytes, file->length) && container.count > 0;
    container_free(&container);
    return holds_data;
}

// A core image has no mark of its own, so a file is refused only if it is plainly something else.
// Returns NULL if it may be an image. The machine finds out the rest, by running it.
static const char *other_kind(const struct buffer *file)
{
    if (file->length == 0)
        return "empty";
    if (file->length < sizeof(uint64_t))
        return "too short to hold a PSW";
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        if (memcmp(file->bytes, signatures[i].start, strlen(signatures[i].start)) == 0)
            return signatures[i].kind;
    }
    if (is_container(file))
        return "a tape or an XMIT file, which `mts import` reads";
    // An image has a zero byte, if only in the mask of the PSW with which it stops. Text has none.
    if (memchr(file->bytes, 0, file->length) == NULL || is_wide_text(file))
        return "text; `mts run` runs a program from its source";
    return NULL;
}

static bool load_image(struct storage *storage, const char *path, struct problem *problem)
{
    struct buffer image = {0};
    bool loaded = read_whole_file(AT_FDCWD, path, storage->size, &image, problem);
    const char *kind = loaded ? other_kind(&image) : NULL;
    if (image.length > storage->size)
        problem_describe(problem, "%.300s is too large for a core image: machine.storage is %uK",
                         path, storage->size / 1024);
    if (kind != NULL)
        loaded = FAIL(problem, "%.300s is not a core image: it is %s", path, kind);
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
