// Fuzz target: volumes and backups. The input is a list of changes to sound ones, each a place
// in three bytes and a new byte. Checksums are made constant, or no change would get past them.
#include <xxhash.h>

#include "base/bytes.h"
#include "filesys/upkeep/upkeep.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/filesys/memory_disk.h"

enum {
    CHANGE_BYTES = 4
};

struct tape {
    struct buffer bytes;
    size_t taken;
};

static const struct filesys_options options = {.cache_pages = 64, .journal_pages = 64};
static const struct identity owner = {.id = "W001", .project = "DEMO"};
static struct problem problem;

XXH64_hash_t XXH3_64bits_withSeed(const void *data, size_t len, XXH64_hash_t seed)
{
    (void)data;
    (void)len;
    (void)seed;
    return 1;
}

static bool write_tape(void *context, void *bytes, size_t length, struct problem *unused)
{
    (void)unused;
    buffer_append(&((struct tape *)context)->bytes, bytes, length);
    return true;
}

static bool read_tape(void *context, void *bytes, size_t length, struct problem *cause)
{
    struct tape *tape = context;
    if (length > tape->bytes.length - tape->taken)
        return FAIL(cause, "cut off");
    memcpy(bytes, tape->bytes.bytes + tape->taken, length);
    tape->taken += length;
    return true;
}

static void write_files(struct filesys *filesys, int32_t lines)
{
    static const uint8_t text[5000] = "text";
    struct file_user *user = file_user_begin(filesys, &problem);
    for (enum file_type type = 0; type < FILE_TYPES; type++) {
        struct file_name name = {"W001", {(char)('A' + type)}};
        struct fcb *fcb = NULL;
        if (file_open(user, &owner, &name, &fcb) != FILE_OK &&
            file_create(user, &owner, &name, (struct file_shape){.type = type}, &fcb) != FILE_OK)
            continue;
        for (int32_t line = 1; line <= lines; line++)
            file_write(fcb, line * LINE_UNIT, text, line == 2 ? sizeof text : (size_t)line % 9);
        file_delete_line(fcb, 3 * LINE_UNIT);
        files_commit(user);
        file_close(fcb);
    }
    file_user_end(user);
}

// Three changes in four go near the start of a page, where its structure is.
static void change(struct buffer *bytes, const uint8_t *data, size_t size, bool has_pages)
{
    for (size_t at = 1; at + CHANGE_BYTES <= size; at += CHANGE_BYTES) {
        size_t place = load16(data + at + 1);
        if (has_pages)
            place = data[at] % 48 * PAGE_BYTES + place % (data[at] < 192 ? 256 : PAGE_BYTES);
        bytes->bytes[place % bytes->length] = data[at + 3];
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct memory_rack rack;
    struct tape tape = {0};
    struct check_report report = {0};
    bool is_backup = size > 0 && data[0] % 2 == 0;
    memory_rack_init(&rack);
    struct filesys *filesys = filesys_open(&rack.rack, options, &problem);
    write_files(filesys, size > 0 && data[0] > 200 ? 600 : 20);
    backup_write(filesys, (struct selection){0}, (struct byte_stream){write_tape, &tape}, &problem);
    if (is_backup) {
        change(&tape.bytes, data, size, false);
        backup_read(filesys, (struct selection){0}, true, (struct byte_stream){read_tape, &tape},
                    &report, &problem);
    }
    filesys_close(filesys);
    if (!is_backup)
        change(&memory_disk_named(&rack, VOLUME_PREFIX "0")->current, data, size, true);
    check_disks(&rack.rack, &report, &problem);
    filesys = filesys_open(&rack.rack, options, &problem);
    if (filesys != NULL) {
        backup_write(filesys, (struct selection){0}, (struct byte_stream){write_tape, &tape},
                     &problem);
        write_files(filesys, 5);
        filesys_close(filesys);
    }
    repair_disks(&rack.rack, NULL, &report, &problem);
    buffer_free(&report.text);
    buffer_free(&tape.bytes);
    memory_rack_free(&rack);
    return 0;
}
