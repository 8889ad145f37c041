// The bare machine: interruptions, and channel programs against the drum.
#include "vm360/machine.h"

#include <criterion/criterion.h>

#include "base/bytes.h"
#include "tests/unit/vm360/hex.h"

static struct machine *machine;
static uint8_t *bytes;

static void power_on(void)
{
    machine =
        machine_create(&(struct machine_options){.storage_bytes = 64 * PAGE_BYTES, .drums = 1});
    bytes = machine->storage->bytes;
}

static void power_off(void)
{
    machine_destroy(machine);
}

TestSuite(machine, .init = power_on, .fini = power_off);

Test(machine, svc_and_program_interruptions_swap_psws)
{
    put_hex(bytes + LOW_IPL_PSW, "00010000 00000400");
    put_hex(bytes + 0x60, "00000000 00000500 00020000 00000000");
    put_hex(bytes + 0x400, "0A2A 0000");
    put_hex(bytes + 0x500, "82000020");
    struct problem problem;
    cr_assert(machine_run(machine, &problem), "%s", problem.text);
    cr_expect_eq(load64(bytes + 0x20), 0x0001002A40000402);
    cr_expect_eq(load64(bytes + 0x28), 0x0001000140000404);
}

static struct csw run_on_drum(const char *program)
{
    put_hex(bytes + 0x400, program);
    struct csw csw;
    uint16_t address = 0;
    cr_assert_eq(start_io(&machine->channels, drum_address(0), 0x400, &csw), IO_AVAILABLE);
    channels_advance(&machine->channels);
    cr_assert(channels_take_interruption(&machine->channels, ALL_CHANNELS, &address, &csw));
    return csw;
}

Test(machine, a_page_goes_to_the_drum_and_comes_back)
{
    dasd_locate(&drum_2301, 13, bytes + 0x500);
    memset(bytes + 0x1000, 0xA5, PAGE_BYTES);
    struct csw csw =
        run_on_drum("07000500 40000006 31000502 40000005 08000408 00000000 05001000 00001000");
    cr_assert_eq(csw_pack(csw), 0x000004200C000000);
    run_on_drum("07000500 40000006 31000502 40000005 08000408 00000000 06002000 00001000");
    cr_assert_arr_eq(bytes + 0x1000, bytes + 0x2000, PAGE_BYTES);
}

Test(machine, a_search_for_a_record_that_is_not_there_is_a_unit_check)
{
    put_hex(bytes + 0x500, "0000 0000 0000 09");
    struct csw csw = run_on_drum("07000500 40000006 31000502 40000005 08000408 00000000");
    cr_assert_eq(csw.unit_status, UNIT_ENDED | UNIT_CHECK);
    run_on_drum("04000600 00000006");
    cr_assert_eq(load16(bytes + 0x600), SENSE_NO_RECORD_FOUND);
}
