// Privileged instructions, DAT, keys and the interruption classes: small programs on the bare
// machine.
#include <criterion/criterion.h>
#include <stdio.h>

#include "base/bytes.h"
#include "tests/unit/vm360/hex.h"
#include "vm360/machine/machine.h"

// A program begins at 400 and runs until its first interruption, which at the latest is from the
// zeros that follow it. Its data is at 800. These constants are there for all:
static const struct {
    uint32_t address;
    const char *bytes;
} fixtures[] = {
    {0x000, "00000000 00000400"},
    {0x050, "7FFFFFFF"},
    {0x058,
     "00020000 00000001 00020000 00000002 00020000 00000003 00020000 00000004 00020000 00000005"},
    {0x900,
     "00000A00 00000000 00000000 00000000 FE000000 00000000 00800080"}, // control registers 0-6
    {0x920, "04"},                                                      // the mask for translation
    {0x924, "00001000 00002000 00003000 00004000 00100000 00200000 00005000"},
    // Segment 0 has five pages: itself, frame 5000, an absent one, a malformed one, one past
    // storage.
    {0xA00, "04000A80 00000001 00FFFF00"},
    {0xA80, "0000 0050 0068 0071 8000"},
    {0x5000, "CAFEF00D"},
    {0x6000, "0DDBA115"},
};

// LMC 0,6 (which turns on the extended PSW), then SSM.
#define EXTENDED "B8060900 "
#define DAT EXTENDED "80000920 "

static const struct example {
    const char *name;
    const char *code;
    const char *data;
    uint32_t register_2;
    uint32_t address;
    const char *expected; // at that address
} examples[] = {
    {"SVC swaps PSWs", "0A2A", NULL, 0, 0x20, "0000002A 40000402"},
    {"SSM sets the system mask", "80000800", "FE", 0, 0x28, "FE000001 40000406"},
    {"LPSW loads key, state and masks", "82000800", "00310000 2F000500", 0, 0x28,
     "00310001 6F000502"},
    {"LPSW needs a doubleword", "82000804", NULL, 0, 0x28, "00000006"},
    {"an odd address", "82000800", "00000000 00000501", 0, 0x28, "00000006"},
    {"an extended old PSW", EXTENDED "82000800", "00312F00 00000500", 0, 0x28, "00316F00 00000502"},
    {"its code is in low storage", EXTENDED "0A2A", NULL, 0, 0x10, "002A"},
    {"an extended PSW has bits that must be zero", EXTENDED "82000800", "00000001 00000500", 0,
     0x12, "0006"},
    {"STMC wraps, and shows the channel summary", EXTENDED "B0F40800", NULL, 0, 0x800,
     "00000000 00000A00 00000000 00000000 00000000 FF000000"},
    {"a segment table must be aligned", "B8000800", "00000A10", 0, 0x28, "00000007"},
    {"SSK and ISK", "5830093C 411000FF 0813 0923", NULL, 0xF8, 0, NULL},
    {"SSK needs an aligned address", "41300004 0813", NULL, 0, 0x28, "00000006"},
    {"a fetch sets the reference bit", EXTENDED "5830093C 58103000 0923", NULL, 0x04, 0, NULL},
    {"a store sets the change bit too", EXTENDED "5830093C 50103000 0923", NULL, 0x06, 0, NULL},
    {"each half of a page has its own key", EXTENDED "5830093C 50103800 0923", NULL, 0, 0, NULL},
    {"SSK resets them", EXTENDED "5830093C 50103000 0813 58103000 0923", NULL, 0x04, 0, NULL},
    {"another key may fetch", "5830093C 82000800 58203000", "00100000 00000408", 0xCAFEF00D, 0,
     NULL},
    {"but not store", "5830093C 82000800 50203000", "00100000 00000408", 0, 0x28, "00100004"},
    {"nor fetch under fetch protection", "5830093C 41100028 0813 82000800 58203000",
     "00100000 0000040E", 0, 0x28, "00100004"},
    {"the same key may", "5830093C 41100018 0813 82000800 58203000", "00100000 0000040E",
     0xCAFEF00D, 0, NULL},
    {"DAT translates", DAT "58300924 58203000", NULL, 0xCAFEF00D, 0, NULL},
    {"a standard PSW never translates", "B8000900 80000920 58300924 58203000", NULL, 0, 0, NULL},
    {"an absent page", DAT "58300928 58203000", NULL, 0, 0x12, "0011"},
    {"its instruction is suppressed", DAT "58300928 58203000", NULL, 0, 0x28, "04008000 00000410"},
    {"a malformed entry", DAT "5830092C 58203000", NULL, 0, 0x12, "0006"},
    {"a frame past storage", DAT "58300930 58203000", NULL, 0, 0x12, "0005"},
    {"a page past the table's length", DAT "5830093C 58203000", NULL, 0, 0x12, "0011"},
    {"an absent segment", DAT "58300934 58203000", NULL, 0, 0x12, "0010"},
    {"a page table past storage", DAT "58300938 58203000", NULL, 0, 0x12, "0005"},
    {"LRA", "B8000900 58300924 B1203123", NULL, 0x5123, 0x2C, "40"},
    {"LRA of an absent segment", "B8000900 58300934 B1203000", NULL, 0xA04, 0x2C, "50"},
    {"LRA of an absent page", "B8000900 58300928 B1203000", NULL, 0xA84, 0x2C, "60"},
    {"a changed entry is not seen", DAT "58300924 58203000 92600A83 0800 B8660918 58203000", NULL,
     0xCAFEF00D, 0, NULL},
    {"until control register 0 is loaded", DAT "58300924 58203000 92600A83 B8000900 58203000", NULL,
     0x0DDBA115, 0, NULL},
    {"or eight other pages have been used",
     "920F0A00 D2170A84 0800 " DAT
     "58300924 58203000 92600A83 1843 41500008 1A43 58604000 46500424 58203000",
     "0070 0070 0070 0070 0070 0070 0070 0070 0070 0070 0070 0070", 0x0DDBA115, 0, NULL},
    {"the timer interrupts a wait", "D7020050 0050 82000800", "01020000 00000123", 0, 0x18,
     "01020080"},
    {"and has a mask in control register 6", EXTENDED "D7020050 0050 82000800", "01020000 00000123",
     0, 0x0E, "0080"},
    {"a machine check", "82000800 83000000", "00040000 00000404", 0, 0x30, "00040000 80000408"},
    {"is ignored while masked", "83000000 41200007", NULL, 7, 0x30, "00000000 00000000"},
    {"an I/O interruption", "D2030048 0808 9C000100 82000800",
     "40020000 00000123 00000810 00000000 04000820 00000006", 0, 0x38, "40020100"},
    {"stores the CSW", "D2030048 0808 9C000100 82000800",
     "40020000 00000123 00000810 00000000 04000820 00000006", 0, 0x40, "00000818 0C000000"},
    {"and waits while its channel is masked", "D2030048 0808 9C000100 80000800 9F000100",
     "BE000000 00000000 00000810 00000000 04000820 00000006", 0, 0x2C, "50"},
    {"TIO clears it", "D2030048 0808 9C000100 9D000100 0520 9D000100",
     "00000000 00000000 00000810 00000000 04000820 00000006", 0x50000410, 0x2C, "40"},
    {"no such device", "9C000555", NULL, 0, 0x2C, "70"},
    {"no such channel", "9F000500", NULL, 0, 0x2C, "70"},
    {"HIO of an idle device", "9E000100", NULL, 0, 0x2C, "50"},
    {"HIO ends an endless program", "D2030048 0800 9C000100 9E000100 0520 9D000100",
     "00000808 00000000 03000000 60000001 08000808 00000000", 0x60000410, 0x2C, "50"},
};

static struct machine *run(const char *code, const char *data)
{
    struct machine *machine =
        machine_create(&(struct machine_options){.storage_bytes = 64 * PAGE_BYTES, .drums = 1});
    uint8_t *bytes = machine->storage->bytes;
    for (size_t i = 0; i < COUNT_OF(fixtures); i++)
        put_hex(bytes + fixtures[i].address, fixtures[i].bytes);
    put_hex(bytes + 0x400, code);
    put_hex(bytes + 0x800, data);
    struct problem problem;
    cr_expect(machine_run(machine, &problem), "%s: %s", code, problem.text);
    return machine;
}

Test(privileged, examples)
{
    for (const struct example *example = examples; example < examples + COUNT_OF(examples);
         example++) {
        struct machine *machine = run(example->code, example->data);
        uint8_t expected[32];
        size_t length = put_hex(expected, example->expected);
        const uint8_t *found = machine->storage->bytes + example->address;
        cr_expect_eq(memcmp(found, expected, length), 0, "%s: %016lX", example->name,
                     load64(found));
        cr_expect_eq(machine->cpu.registers.general[2], example->register_2, "%s: %08X",
                     example->name, machine->cpu.registers.general[2]);
        machine_destroy(machine);
    }
}

Test(privileged, control_register_2_names_the_missing_address)
{
    struct machine *machine = run(DAT "58300924 58203FFE", NULL);
    cr_assert_eq(machine->cpu.control[CR_FAULT_ADDRESS], 0x2000);
    machine_destroy(machine);
}

Test(privileged, each_is_refused_in_problem_state)
{
    static const char *const instructions[] = {"08", "09", "80", "82", "83", "84", "85",
                                               "9C", "9D", "9E", "9F", "B0", "B1", "B8"};
    for (size_t i = 0; i < COUNT_OF(instructions); i++) {
        char code[16];
        snprintf(code, sizeof code, "82000800 %s", instructions[i]);
        struct machine *machine = run(code, "00010000 00000404");
        cr_expect_eq(load32(machine->storage->bytes + 0x28), 0x00010002, "%s", instructions[i]);
        machine_destroy(machine);
    }
}
