// Single instructions, with results worked out from the Principles of Operation.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "tests/unit/vm360/hex.h"
#include "vm360/cpu.h"

enum {
    CODE = 0x400,
    DATA = 0x800,
    ANY_CONDITION = 4
};

// The data is at 800. Registers 2 and 3, and floating register 0, are set before and tested after.
static const struct example {
    const char *name;
    const char *code;
    const char *data;
    uint64_t before;
    uint64_t after;
    const char *data_after;
    uint8_t condition;
    enum exception exception;
} examples[] =
    {
        {"AR overflows", "1A23", NULL, 0x7FFFFFFF00000001, 0x8000000000000001, NULL, 3,
         EXCEPTION_FIXED_OVERFLOW},
        {"ALR carries", "1E23", NULL, 0xFFFFFFFF00000001, 0x0000000000000001, NULL, 2, 0},
        {"LPR of the least", "1022", NULL, 0x8000000000000000, 0x8000000000000000, NULL, 3,
         EXCEPTION_FIXED_OVERFLOW},
        {"M", "5C200800", "FFFFFFFE", 3, 0xFFFFFFFFFFFFFFFA, NULL, ANY_CONDITION, 0},
        {"D truncates", "5D200800", "00000002", 0xFFFFFFFFFFFFFFF9, 0xFFFFFFFFFFFFFFFD, NULL,
         ANY_CONDITION, 0},
        {"D overflows", "5D200800", "FFFFFFFF", 0x8000000000000000, 0x8000000000000000, NULL,
         ANY_CONDITION, EXCEPTION_FIXED_DIVIDE},
        {"M needs an even register", "5C300800", NULL, 5, 5, NULL, ANY_CONDITION,
         EXCEPTION_SPECIFICATION},
        {"SLDA keeps the sign", "8F200001", NULL, 0x4000000000000001, 2, NULL, 3,
         EXCEPTION_FIXED_OVERFLOW},
        {"SRA", "8A200021", NULL, 0x8000000000000000, 0xFFFFFFFF00000000, NULL, 1, 0},
        {"LA has 24 bits", "41302001", NULL, 0x12FFFFFF00000005, 0x12FFFFFF00000000, NULL,
         ANY_CONDITION, 0},
        {"ICM", "BF350800", "8001", 0x11223344, 0x11803301, NULL, 1, 0},
        {"CS fails", "BA230800", "00000009", 0x100000002, 0x900000002, "00000009", 1, 0},
        {"MVC propagates", "D2030801 0800", "C1", 0, 0, "C1C1C1C1C100", ANY_CONDITION, 0},
        {"TRT", "DD020800 0803", "000102 00007E", 0, 0x7E00000000, NULL, 2, 0},
        {"PACK", "F2230800 0803", "FFFFFF F1F2F3C4", 0, 0, "01234C", ANY_CONDITION, 0},
        {"CVB", "4F300800", "000000000025594D", 0, 0xFFFF9C06, NULL, ANY_CONDITION, 0},
        {"CVD", "4E300800", NULL, 0xFFFFFFF6, 0xFFFFFFF6, "000000000000010D", ANY_CONDITION, 0},
        {"AP", "FA210800 0803", "38460D 345C", 0, 0, "38115D", 1, 0},
        {"AP overflows", "FA000800 0801", "9C1C", 0, 0, "0C", 3, EXCEPTION_DECIMAL_OVERFLOW},
        {"AP of a bad digit", "FA000800 0801", "1CAC", 0, 0, "1C", ANY_CONDITION, EXCEPTION_DATA},
        {"MP", "FC410800 0805", "000038460D 321D", 0, 0, "012345660C", ANY_CONDITION, 0},
        {"DP", "FD410800 0805", "012345678C 321D", 0, 0, "38460D018C", ANY_CONDITION, 0},
        {"SRP rounds", "F0250800 003F", "12345C", 0, 0, "01235C", 2, 0},
        {"ED", "DE090800 080A", "4020 6B20 2120 4B20 2060 0002 574D", 0, 0,
         "4040 4040 40F2 4BF5 F760", 1, 0},
        {"SSM is privileged", "80000800", NULL, 0, 0, NULL, ANY_CONDITION,
         EXCEPTION_PRIVILEGED_OPERATION},
        {"EX of EX", "44000800", "44000800", 0, 0, NULL, ANY_CONDITION, EXCEPTION_EXECUTE},
        {"outside storage", "58302000", NULL, 0x0010000000000007, 0x0010000000000007, NULL,
         ANY_CONDITION, EXCEPTION_ADDRESSING},
        {"no such operation", "0000", NULL, 0, 0, NULL, ANY_CONDITION, EXCEPTION_OPERATION},
},
  floating_examples[] = {
      {"AD normalizes", "6A000800", "C0F0000000000000", 0x4110000000000000, 0x4010000000000000,
       NULL, 2, 0},
      {"SE keeps a guard digit", "7B000800", "40FFFFFF", 0x4110000012345678, 0x3B10000012345678,
       NULL, 2, 0},
      {"AU does not normalize", "7E000800", "41100000", 0x4600000100000000, 0x4600000200000000,
       NULL, 2, 0},
      {"DD truncates", "6D000800", "4130000000000000", 0x4120000000000000, 0x40AAAAAAAAAAAAAA, NULL,
       ANY_CONDITION, 0},
      {"DD by zero", "6D000800", NULL, 0x4110000000000000, 0x4110000000000000, NULL, ANY_CONDITION,
       EXCEPTION_FLOATING_DIVIDE},
      {"MD overflows", "6C000800", "4210000000000000", 0x7F10000000000000, 0x0010000000000000, NULL,
       ANY_CONDITION, EXCEPTION_EXPONENT_OVERFLOW},
      {"HDR", "2400", NULL, 0x4110000000000000, 0x4080000000000000, NULL, ANY_CONDITION, 0},
      {"SDR loses significance", "2B00", NULL, 0x4110000000000000, 0x4100000000000000, NULL, 0,
       EXCEPTION_SIGNIFICANCE},
};

static struct cpu cpu;

static void reset(void)
{
    if (cpu.storage != NULL)
        storage_destroy(cpu.storage);
    cpu_init(&cpu, storage_create(4 * PAGE_BYTES), false);
    cpu.registers.psw = (struct psw){.address = CODE, .mode = MODE_PROBLEM, .program_mask = 15};
}

static void try_example(const struct example *example, bool is_floating)
{
    reset();
    put_hex(cpu.storage->bytes + CODE, example->code);
    put_hex(cpu.storage->bytes + DATA, example->data);
    struct registers *registers = &cpu.registers;
    registers->general[2] = (uint32_t)(example->before >> 32);
    registers->general[3] = (uint32_t)example->before;
    registers->floating[0] = example->before;
    struct cpu_exit exit = cpu_run(&cpu, 1);

    uint64_t after = is_floating ? registers->floating[0]
                                 : (uint64_t)registers->general[2] << 32 | registers->general[3];
    uint8_t data[32];
    size_t length = put_hex(data, example->data_after);
    cr_expect_eq(after, example->after, "%s: %016lX", example->name, after);
    cr_expect_eq(memcmp(cpu.storage->bytes + DATA, data, length), 0, "%s", example->name);
    cr_expect_eq(exit.code, example->exception, "%s: %d", example->name, exit.code);
    cr_expect(example->condition == ANY_CONDITION || example->condition == registers->psw.condition,
              "%s", example->name);
}

Test(instructions, general_and_decimal)
{
    for (size_t i = 0; i < COUNT_OF(examples); i++)
        try_example(&examples[i], false);
}

Test(instructions, floating_point)
{
    for (size_t i = 0; i < COUNT_OF(floating_examples); i++)
        try_example(&floating_examples[i], true);
}

// The old PSW must lead back to the EX: its address less its length.
Test(instructions, an_interruption_under_execute_has_the_length_of_the_execute)
{
    reset();
    put_hex(cpu.storage->bytes + CODE, "44000800");
    put_hex(cpu.storage->bytes + DATA, "1A22");
    cpu.registers.general[2] = INT32_MAX;
    cr_assert_eq(cpu_run(&cpu, 1).code, EXCEPTION_FIXED_OVERFLOW);
    cr_assert_eq(cpu.registers.psw.address, CODE + 4);
    cr_assert_eq(cpu.registers.psw.length, 4);
}

Test(instructions, only_the_strict_machine_needs_alignment)
{
    for (int strict = 0; strict < 2; strict++) {
        reset();
        cpu.strict = strict;
        put_hex(cpu.storage->bytes + CODE, "58200801");
        cr_expect_eq(cpu_run(&cpu, 1).code, strict ? EXCEPTION_SPECIFICATION : EXCEPTION_NONE);
    }
}

Test(instructions, a_store_that_ends_under_another_key_stores_nothing)
{
    reset();
    cpu.registers.psw.key = 1;
    storage_set_key(cpu.storage, DATA, 1 << KEY_ACCESS_SHIFT);
    put_hex(cpu.storage->bytes + CODE, "D2070FFC 0400");
    cr_assert_eq(cpu_run(&cpu, 1).code, EXCEPTION_PROTECTION);
    cr_assert_eq(load32(cpu.storage->bytes + 0xFFC), 0);
}
