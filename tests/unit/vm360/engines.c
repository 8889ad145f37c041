// The translator and the interpreter agree on random programs, with loops, stores into their own
// code, EX and page faults. Only the translator's pages are ever absent.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "tests/unit/random.h"
#include "vm360/dat.h"
#include "vm360/opcodes.h"

enum {
    PAGES = 5,
    BYTES = (PAGES + 1) * PAGE_BYTES,
    SEGMENT_TABLE = 0x100,
    PAGE_TABLE = 0x200,
    CODE_PAGE = 1,
    DATA = 2 * PAGE_BYTES + BLOCK_BYTES - 64,
    DATA_BYTES = 128,
    COUNTER = 11, // registers; the random instructions seldom change these
    CODE_BASE = 12,
    DATA_BASE = 13,
    MOST_INSTRUCTIONS = 40,
    MOST_EVENTS = 12,
};

static struct cpu cpus[2]; // the second translates
static uint64_t seed;

static uint32_t below(uint32_t bound)
{
    return random_below(&seed, bound);
}

// The last page is another name for the code's.
static uint32_t frame_of(uint32_t page)
{
    return (PAGES - (page == PAGES - 1 ? CODE_PAGE : page)) * PAGE_BYTES;
}

static void set_present(struct cpu *cpu, uint32_t page, bool present)
{
    store16(cpu->storage->bytes + PAGE_TABLE + page * PAGE_ENTRY_BYTES,
            present ? page_entry(frame_of(page)) : PAGE_INVALID);
}

static uint8_t *byte_at(uint32_t address)
{
    return cpus[0].storage->bytes + frame_of(address / PAGE_BYTES) + address % PAGE_BYTES;
}

static uint32_t random_word(void)
{
    static const uint32_t edges[] = {0,          1,          UINT32_MAX, INT32_MAX, 0x80000000,
                                     0x41100000, 0xC1100000, 0x7FFFFFFF, 0x00100000};
    switch (below(4)) {
    case 0:
        return edges[below(COUNT_OF(edges))];
    case 1:
        return below(16);
    case 2:
        return (below(2) << 7 | (0x3C + below(8))) << 24 | below(1 << 24);
    default:
        return below(UINT32_MAX);
    }
}

static uint16_t random_address(uint32_t code_bytes)
{
    uint32_t kind = below(16);
    if (kind == 0)
        return (uint16_t)(CODE_BASE << 12 | below(code_bytes));
    if (kind == 1)
        return (uint16_t)((COUNTER - 1) << 12 | below(code_bytes));
    return (uint16_t)(DATA_BASE << 12 | (below(DATA_BYTES) & (kind == 2 ? ~0U : ~7U)));
}

static uint8_t random_opcode(void)
{
    for (;;) {
        uint8_t code = (uint8_t)(below(6) == 0 ? OPCODE_BC : below(256));
        bool is_rare = code >= OPCODE_ED || opcodes[code].class != CLASS_GENERAL;
        if (opcodes[code].mnemonic != NULL && code != OPCODE_STCK && code != OPCODE_SVC &&
            opcodes[code].class != CLASS_PRIVILEGED && (!is_rare || below(8) == 0) &&
            (!is_branch_opcode(code) || instruction_length(code) > 2 || below(4) == 0))
            return code;
    }
}

// The body is followed by a BCT to its start, and an SVC.
static void write_program(uint32_t origin)
{
    uint32_t starts[MOST_INSTRUCTIONS + 1] = {0};
    uint8_t *code = byte_at(origin);
    uint32_t count = 1 + below(MOST_INSTRUCTIONS);
    for (uint32_t i = 0; i < count; i++) {
        code[starts[i]] = random_opcode();
        starts[i + 1] = starts[i] + instruction_length(code[starts[i]]);
    }
    for (uint32_t i = 0; i < count; i++) {
        uint8_t *at = code + starts[i];
        enum instruction_format format = opcodes[*at].format;
        uint32_t mask = below(30) == 0             ? 0xFF
                        : is_floating_opcode(*at)  ? 0x66
                        : takes_register_pair(*at) ? 0x67
                                                   : 0x77;
        at[1] = (uint8_t)(below(256) & (*at == OPCODE_BC || format >= FORMAT_SI ? 0xFF : mask));
        if ((format == FORMAT_RX && below(20) != 0) ||
            (is_branch_opcode(*at) && format == FORMAT_RR && below(2) == 0))
            at[1] &= 0xF0;
        if (format == FORMAT_SS && below(4) != 0)
            at[1] %= 20;
        for (uint32_t half = 2; half < instruction_length(*at); half += 2)
            store16(at + half,
                    half == 4 && below(4) == 0 ? load16(at + 2) : random_address(starts[count]));
        if (format == FORMAT_SHIFT)
            store16(at + 2, (uint16_t)(below(2) << 12 | below(70)));
        if (format != FORMAT_RR && (is_branch_opcode(*at) || *at == OPCODE_EX))
            store16(at + 2, (uint16_t)(CODE_BASE << 12 |
                                       starts[below(8) == 0 ? below(count)
                                                            : i + 1 + below(min32(3, count - i))]));
    }
    store32(code + starts[count], OPCODE_BCT << 24 | COUNTER << 20 | CODE_BASE << 12);
    store16(code + starts[count] + 4, OPCODE_SVC << 8);
}

static void prepare(void)
{
    uint32_t origin = CODE_PAGE * PAGE_BYTES + (below(2) == 0 ? 0 : BLOCK_BYTES - 2 * below(40));
    struct registers *registers = &cpus[0].registers;
    write_program(origin);
    for (uint32_t at = 0; at < DATA_BYTES; at += 4)
        store32(byte_at(DATA + at), random_word());
    for (size_t i = 0; i < 16; i++)
        registers->general[i] = random_word();
    for (size_t i = 0; i < 4; i++)
        registers->floating[i] = (uint64_t)random_word() << 32 | random_word();
    registers->general[COUNTER - 1] = origin + (PAGES - 1 - CODE_PAGE) * PAGE_BYTES;
    registers->general[COUNTER] = 1 + below(5);
    registers->general[CODE_BASE] = origin | below(256) << 24;
    registers->general[DATA_BASE] = DATA;
    registers->psw = (struct psw){.address = origin,
                                  .system_mask = MASK_TRANSLATE,
                                  .mode = MODE_PROBLEM,
                                  .program_mask = (uint8_t)(below(4) == 0 ? below(16) : 0)};
    cpus[1].registers = *registers;
    memcpy(cpus[1].storage->bytes, cpus[0].storage->bytes, BYTES);
    for (uint32_t page = 0; page < PAGES; page++)
        set_present(&cpus[1], page, below(2) == 0);
    cpus[0].strict = cpus[1].strict = below(8) == 0;
    cpu_purge(&cpus[1]);
}

static struct cpu_exit run_translated_with_faults(struct cpu *cpu)
{
    for (int32_t turn = 0; turn < 1000; turn++) {
        struct cpu_exit exit = cpu_run(cpu, 2 + (int32_t)below(3000));
        uint32_t page = cpu->control[CR_FAULT_ADDRESS] / PAGE_BYTES;
        if (exit.event == EVENT_PROGRAM && exit.code == EXCEPTION_PAGE_TRANSLATION &&
            page < PAGES) {
            set_present(cpu, page, true);
            cpu->registers.psw.address -= cpu->registers.psw.length;
        } else if (exit.event != EVENT_PAUSE) {
            return exit;
        }
    }
    return (struct cpu_exit){EVENT_PAUSE, 0};
}

static bool states_agree(void)
{
    const struct registers *first = &cpus[0].registers;
    const struct registers *second = &cpus[1].registers;
    return memcmp(first->general, second->general, sizeof first->general) == 0 &&
           memcmp(first->floating, second->floating, sizeof first->floating) == 0 &&
           psw_pack(&first->psw, true, 0) == psw_pack(&second->psw, true, 0) &&
           memcmp(cpus[0].storage->bytes + PAGE_BYTES, cpus[1].storage->bytes + PAGE_BYTES,
                  BYTES - PAGE_BYTES) == 0;
}

Test(engines, agree_on_random_programs)
{
    for (size_t i = 0; i < COUNT_OF(cpus); i++) {
        cpu_init(&cpus[i], storage_create(BYTES), false);
        cpus[i].associative.bypassed = true;
        cpus[i].control[CR_SEGMENT_TABLE] = SEGMENT_TABLE;
        cpus[i].control[CR_MODE] = CR6_EXTENDED_PSW;
    }
    for (uint32_t segment = 0; segment < SEGMENTS; segment++)
        store32(cpus[0].storage->bytes + SEGMENT_TABLE + segment * SEGMENT_ENTRY_BYTES,
                segment == 0 ? segment_entry(PAGE_TABLE, PAGES) : SEGMENT_INVALID);
    for (uint32_t page = 0; page < PAGES; page++)
        set_present(&cpus[0], page, true);
    cpu_use_translator(&cpus[1], 0);
    if (cpus[1].code_cache == NULL)
        cr_skip("This host has no translator.");
    uint32_t finished = 0;
    uint32_t programs = sweep_size(10000, 100000);
    for (uint32_t program = 0; program < programs; program++) {
        prepare();
        struct cpu_exit expected = {EVENT_PROGRAM, 0};
        for (uint32_t events = 0; events < MOST_EVENTS && expected.event == EVENT_PROGRAM;
             events++) {
            expected = cpu_run(&cpus[0], 900);
            if (expected.event == EVENT_PAUSE)
                break;
            struct cpu_exit exit = run_translated_with_faults(&cpus[1]);
            bool agrees =
                exit.event == expected.event && exit.code == expected.code && states_agree();
            if (!agrees)
                cr_assert_fail("program %u, at %X", program, cpus[0].registers.psw.address);
        }
        finished += expected.event == EVENT_SVC;
    }
    cr_assert_gt(finished, programs / 4, "only %u ran to their end", finished);
    cpu_end(&cpus[1]);
    for (size_t i = 0; i < COUNT_OF(cpus); i++)
        storage_destroy(cpus[i].storage);
}
