// Channel programs against the drum and the disk.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "tests/unit/vm360/hex.h"
#include "vm360/machine/machine.h"

// Programs are at 400. These find the first page, whose address is at 500. It begins 01020304.
#define SEEK "07000500 40000006 "
#define FIND SEEK "31000502 40000005 08000408 00000000 "

static const struct example {
    const char *name;
    const char *program;
    uint64_t csw;
    uint16_t sense;
    const char *at_1000;
    uint32_t caw_key;
} examples[] = {
    {"a read", FIND "06001000 00001000", 0x000004200C000000, 0, "01020304", 0},
    {"a short count", FIND "06001000 40000002 03000000 20000001", 0x000004200C400000, 0, "01020000",
     0},
    {"a long count", FIND "06001000 00001005", 0x000004200C400005, 0, NULL, 0},
    {"SLI lets the chain go on", FIND "06001000 60000002 03000000 20000001", 0x000004280C000001, 0,
     NULL, 0},
    {"data chaining", FIND "06001002 80000002 FF001000 20000002", 0x000004280C000000, 0, "03040102",
     0},
    {"data chaining through a TIC",
     FIND "06001002 80000002 08000430 00000000 00000000 00000000 00001000 20000002",
     0x000004380C000000, 0, "03040102", 0},
    {"skip", FIND "06001002 90000002 00001000 20000002", 0x000004280C000000, 0, "03040000", 0},
    {"a PCI that is not taken in time", FIND "06001000 08001000", 0x000004200C800000, 0, NULL, 0},
    {"read count", SEEK "12001000 00000008", 0x000004100C000000, 0, "00000000", 0},
    {"a TIC first", "08000408 00000000 03000000 20000001", 0x0000040800200000, 0, NULL, 0},
    {"a TIC to a TIC", SEEK "08000410 00000000 08000400 00000000", 0x0000041800200000, 0, NULL, 0},
    {"a TIC to an odd place", SEEK "08000404 00000000", 0x0000040C00200000, 0, NULL, 0},
    {"a count of zero", SEEK "06001000 00000000", 0x0000041000200000, 0, NULL, 0},
    {"an invalid command", SEEK "00001000 00000001", 0x0000041000200001, 0, NULL, 0},
    {"data past storage", FIND "06F00000 00001000", 0x000004200C201000, 0, NULL, 0},
    {"data under another key", FIND "06001000 00001000", 0x300004200C101000, 0, "00000000", 3},
    {"an unknown command", SEEK "FB001000 20000001", 0x000004100E000001, SENSE_COMMAND_REJECT, NULL,
     0},
    {"a seek past the end", "07000508 40000006", 0x000004080E000000,
     SENSE_COMMAND_REJECT | SENSE_SEEK_CHECK, NULL, 0},
    {"no record found", SEEK "31000510 40000005 08000408 00000000", 0x000004100E000000,
     SENSE_NO_RECORD_FOUND, NULL, 0},
    {"a write with no search", SEEK "05001000 20001000", 0x000004100E001000,
     SENSE_COMMAND_REJECT | SENSE_INVALID_SEQUENCE, NULL, 0},
    {"a seek that the file mask forbids", "1F000518 40000001 " SEEK, 0x000004100E000006,
     SENSE_FILE_PROTECTED, NULL, 0},
};

static struct machine *power_on(bool real_timing)
{
    struct machine *machine = machine_create(&(struct machine_options){
        .storage_bytes = 64 * PAGE_BYTES, .drums = 1, .real_timing = real_timing});
    put_hex(machine->storage->bytes + 0x500,
            "00000000 00000100 00000000 0FFF0000 00000000 09000000 18");
    put_hex(machine->recorded, "01020304");
    put_hex(machine->recorded + DRUM_PAGES * PAGE_BYTES, "01020304");
    return machine;
}

// Returns the next CSW that the program gives.
static uint64_t await_interruption(struct channels *channels)
{
    struct csw csw;
    uint16_t address = 0;
    for (;;) {
        int64_t next = channels_advance(channels);
        if (channels_take_interruption(channels, ALL_CHANNELS, &address, &csw))
            return csw_pack(csw);
        clock_sleep_until(next);
    }
}

static uint64_t run(struct machine *machine, uint16_t device, const char *program, uint32_t key)
{
    put_hex(machine->storage->bytes + 0x400, program);
    struct csw csw;
    if (start_io(&machine->channels, device, key << 28 | 0x400, &csw) == IO_CSW_STORED)
        return csw_pack(csw);
    return await_interruption(&machine->channels);
}

Test(channels, examples_on_both_devices)
{
    for (size_t i = 0; i < 2 * COUNT_OF(examples); i++) {
        const struct example *example = &examples[i / 2];
        uint16_t device = i % 2 == 0 ? drum_address(0) : FIRST_DISK_ADDRESS;
        struct machine *machine = power_on(false);
        uint64_t csw = run(machine, device, example->program, example->caw_key);
        cr_expect_eq(csw, example->csw, "%s: %016lX", example->name, csw);
        uint8_t expected[8];
        cr_expect_eq(
            memcmp(machine->storage->bytes + 0x1000, expected, put_hex(expected, example->at_1000)),
            0, "%s", example->name);
        run(machine, device, "04000600 00000006", 0);
        cr_expect_eq(load16(machine->storage->bytes + 0x600), example->sense, "%s", example->name);
        machine_destroy(machine);
    }
}

Test(channels, every_page_of_each_device_has_its_own_address)
{
    struct machine *machine = power_on(false);
    uint8_t *bytes = machine->storage->bytes;
    for (uint32_t page = 0; page < DRUM_PAGES + DISK_PAGES; page++) {
        bool on_drum = page < DRUM_PAGES;
        dasd_locate(on_drum ? &drum_2301 : &disk_2314, on_drum ? page : page - DRUM_PAGES,
                    bytes + 0x500);
        store32(bytes + 0x1FFC, page + 1);
        uint64_t csw = run(machine, on_drum ? drum_address(0) : FIRST_DISK_ADDRESS,
                           FIND "05001000 00001000", 0);
        if (csw != 0x000004200C000000 ||
            load32(machine->recorded + (page + 1) * PAGE_BYTES - 4) != page + 1)
            cr_assert_fail("page %u", page);
    }
    cr_assert_eq(storage_key(machine->storage, 0x1000), KEY_REFERENCED);
    machine_destroy(machine);
}

Test(channels, a_running_program_gives_a_pci_and_can_be_extended)
{
    struct machine *machine = power_on(false);
    uint64_t csw =
        run(machine, drum_address(0), "03000000 68000001 03000000 60000001 08000408 00000000", 0);
    cr_assert_eq(csw >> 16 & UINT16_MAX, CHANNEL_PCI);
    cr_assert_eq(start_io(&machine->channels, drum_address(0), 0x400, &(struct csw){0}), IO_BUSY);
    put_hex(machine->storage->bytes + 0x410, "04000600 00000006");
    cr_assert_eq(await_interruption(&machine->channels), 0x000004180C000000);
    machine_destroy(machine);
}

Test(channels, with_real_timing_a_page_takes_two_ninths_of_a_revolution)
{
    struct machine *machine = power_on(true);
    int64_t start = clock_now();
    cr_assert_eq(run(machine, drum_address(0), FIND "06001000 00001000", 0), 0x000004200C000000);
    cr_assert_geq(clock_now() - start, drum_2301.revolution / DRUM_SLOTS * 2);
    machine_destroy(machine);
}
