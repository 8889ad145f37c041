// A page fault anywhere in an instruction gives the same result as no fault.
//
// Each instruction is run twice from the same state: with every page present, and with every page
// absent until it is faulted on. The instruction and each operand are put across page boundaries at
// every offset, and neighbouring pages never have neighbouring frames.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "tests/unit/random.h"
#include "tests/unit/vm360/hex.h"
#include "vm360/dat.h"
#include "vm360/opcodes.h"

enum {
    PAGES = 12,
    SEGMENT_TABLE = 0x100,
    PAGE_TABLE = 0x200,
    // Boundaries with a page on each side that nothing else uses.
    CODE_EDGE = 1 * PAGE_BYTES,
    SUBJECT_EDGE = 3 * PAGE_BYTES,
    FIRST_EDGE = 5 * PAGE_BYTES,
    SECOND_EDGE = 8 * PAGE_BYTES,
    FIRST_BASE = 2, // registers; each has a length for MVCL after it
    SECOND_BASE = 6,
    SUBJECT_BASE = 10,
    MARGIN = 320,
};

static struct cpu cpus[2]; // the second takes the faults

static uint32_t frame_of(uint32_t page)
{
    return (PAGES - page) * PAGE_BYTES;
}

static void set_present(const struct cpu *cpu, uint32_t page, bool present)
{
    store16(cpu->storage->bytes + PAGE_TABLE + page * PAGE_ENTRY_BYTES,
            present ? page_entry(frame_of(page)) : PAGE_INVALID);
}

static void poke(uint32_t address, const uint8_t *bytes, size_t length)
{
    for (uint32_t at = address; at < address + length; at++) {
        for (size_t i = 0; i < COUNT_OF(cpus); i++)
            cpus[i].storage->bytes[frame_of(at / PAGE_BYTES) + at % PAGE_BYTES] =
                bytes[at - address];
    }
}

static void power_on(void)
{
    for (size_t i = 0; i < COUNT_OF(cpus); i++) {
        cpu_init(&cpus[i], storage_create((PAGES + 1) * PAGE_BYTES), false);
        cpus[i].control[CR_SEGMENT_TABLE] = SEGMENT_TABLE;
        cpus[i].control[CR_MODE] = CR6_EXTENDED_PSW;
        store32(cpus[i].storage->bytes + SEGMENT_TABLE, segment_entry(PAGE_TABLE, PAGES));
    }
}

TestSuite(faults, .init = power_on);

// Runs one whole instruction. Returns a bit for each page that was faulted on.
static uint32_t run(struct cpu *cpu, const struct registers *registers, bool present,
                    struct cpu_exit *exit)
{
    for (uint32_t page = 0; page < PAGES; page++)
        set_present(cpu, page, present);
    cpu->associative.count = 0;
    cpu_purge(cpu);
    cpu->registers = *registers;
    struct psw *psw = &cpu->registers.psw;
    uint32_t faulted = 0;
    do {
        *exit = cpu_run(cpu, 1);
        if (exit->event == EVENT_PROGRAM && exit->code == EXCEPTION_PAGE_TRANSLATION) {
            uint32_t page = cpu->control[CR_FAULT_ADDRESS] / PAGE_BYTES;
            if (page >= PAGES || (faulted & 1U << page) != 0)
                return UINT32_MAX;
            faulted |= 1U << page;
            set_present(cpu, page, true);
            psw->address -= psw->length;
            exit->event = EVENT_PAUSE;
        }
    } while (exit->event == EVENT_PAUSE && psw->address == registers->psw.address);
    return faulted;
}

struct trial {
    uint8_t code[6];
    uint32_t code_before; // how many bytes of each lie before its boundary
    uint32_t first_before;
    uint32_t second_before;
    bool overlaps;
    bool executed;
};

static bool is_decimal(uint8_t opcode)
{
    return opcode == OPCODE_SRP || opcode >= OPCODE_ZAP || opcode == OPCODE_CVB;
}

static void fill_operand(const struct trial *trial, uint32_t address, uint32_t digits,
                         uint32_t zeros, uint64_t *random)
{
    uint8_t opcode = trial->code[0];
    bool edits = opcode == OPCODE_ED || opcode == OPCODE_EDMK;
    bool compares = opcode == OPCODE_CLC || opcode == OPCODE_CLCL || opcode == OPCODE_TRT;
    uint8_t bytes[MARGIN];
    for (uint32_t i = 0; i < MARGIN; i++) {
        bytes[i] = (uint8_t)random_below(random, 256);
        if (is_decimal(opcode) || edits)
            bytes[i] =
                (uint8_t)(i < zeros ? 0 : bytes[i] % 10U << 4 | (i + 1 == digits ? 0x0C : i % 10));
        if (edits && address < SECOND_EDGE - PAGE_BYTES)
            bytes[i] = (uint8_t)(0x20 + i % 5 / 3 + i % 7 / 6 * 0x20);
        if (compares && bytes[i] > 8)
            bytes[i] = 0;
    }
    poke(address, bytes, sizeof bytes);
}

static struct registers set_up(const struct trial *trial, uint64_t *random)
{
    struct registers registers = {.psw = {.system_mask = MASK_TRANSLATE, .mode = MODE_PROBLEM}};
    for (size_t i = 0; i < COUNT_OF(registers.general); i++)
        registers.general[i] = random_below(random, 200);
    for (size_t i = 0; i < COUNT_OF(registers.floating); i++)
        registers.floating[i] = UINT64_C(0x41) << 56 | (uint64_t)random_below(random, UINT32_MAX)
                                                           << 24;
    uint32_t first = FIRST_EDGE - trial->first_before;
    uint32_t second = trial->overlaps ? first - 1 : SECOND_EDGE - trial->second_before;
    registers.general[FIRST_BASE] = first;
    registers.general[SECOND_BASE] = second;
    registers.general[SUBJECT_BASE] = SUBJECT_EDGE - trial->code_before;
    bool has_lengths = trial->code[0] != OPCODE_CVB;
    fill_operand(trial, second, (trial->code[1] & 15U) + 1, 0, random);
    fill_operand(trial, first, has_lengths ? (trial->code[1] >> 4) + 1U : 8, 4, random);
    static const uint8_t execute[] = {OPCODE_EX, 0, SUBJECT_BASE << 4, 0};
    registers.psw.address = CODE_EDGE - trial->code_before;
    poke(registers.psw.address, trial->executed ? execute : trial->code,
         trial->executed ? sizeof execute : sizeof trial->code);
    poke(registers.general[SUBJECT_BASE], trial->code, sizeof trial->code);
    return registers;
}

// Returns the pages that were faulted on, or 0 if the instruction ended with an interruption.
static uint32_t compare_runs(const struct trial *trial, uint64_t *random)
{
    struct registers registers = set_up(trial, random);
    struct cpu_exit exits[2];
    run(&cpus[0], &registers, true, &exits[0]);
    uint32_t faulted = run(&cpus[1], &registers, false, &exits[1]);
    const struct registers *a = &cpus[0].registers;
    const struct registers *b = &cpus[1].registers;
    if (faulted == UINT32_MAX || exits[0].event != exits[1].event ||
        exits[0].code != exits[1].code || memcmp(a->general, b->general, sizeof a->general) != 0 ||
        memcmp(a->floating, b->floating, sizeof a->floating) != 0 ||
        psw_pack(&a->psw, true, 0) != psw_pack(&b->psw, true, 0) ||
        memcmp(cpus[0].storage->bytes + PAGE_BYTES, cpus[1].storage->bytes + PAGE_BYTES,
               PAGES * PAGE_BYTES) != 0)
        cr_assert_fail("%s: %u, %u and %u bytes before the edges", opcodes[trial->code[0]].mnemonic,
                       trial->code_before, trial->first_before, trial->second_before);
    return exits[0].event == EVENT_PROGRAM ? 0 : faulted;
}

// Sets the instruction's fields, and returns the lengths of its operands in storage.
static void compose(uint8_t opcode, uint8_t code[6], uint32_t lengths[2])
{
    enum instruction_format format = opcodes[opcode].format;
    bool is_long = opcode == OPCODE_MVCL || opcode == OPCODE_CLCL;
    const uint8_t fields[] = {
        [FORMAT_RR] = is_long ? FIRST_BASE << 4 | SECOND_BASE : 0x40,
        [FORMAT_RX] = 0x40,
        [FORMAT_RS] = 0xE4,
        [FORMAT_SHIFT] = 0x40,
        [FORMAT_SI] = 0x5A,
        [FORMAT_S] = STCK_SECOND_BYTE,
        [FORMAT_SS] = 19,
        [FORMAT_SS2] = 0x92,
    };
    memcpy(code, (uint8_t[]){opcode, fields[format], FIRST_BASE << 4, 0, SECOND_BASE << 4, 0}, 6);
    lengths[0] = format == FORMAT_RR && !is_long ? 0 : format == FORMAT_RS ? 28 : 20;
    lengths[1] = format >= FORMAT_SS || is_long ? 20 : 0;
}

Test(faults, every_instruction_at_every_crossing)
{
    uint64_t random = 1;
    int most_pages = 0;
    for (uint32_t opcode = 0; opcode < COUNT_OF(opcodes); opcode++) {
        if (opcodes[opcode].mnemonic == NULL || opcodes[opcode].class == CLASS_PRIVILEGED ||
            opcode == OPCODE_STCK || opcode == OPCODE_EX)
            continue;
        struct trial trial;
        uint32_t lengths[2];
        compose((uint8_t)opcode, trial.code, lengths);
        uint32_t completed = 0;
        // A second operand that begins one past its last position stands for one that overlaps.
        uint32_t seconds = lengths[1] > 0 ? lengths[1] + 2 : 1;
        for (uint32_t n = 0; n < 2 * 4 * (lengths[0] + 1) * seconds; n++) {
            trial.executed = n % 2 != 0;
            trial.code_before = n / 2 % 4 * 2;
            trial.second_before = n / 8 % seconds;
            trial.overlaps = trial.second_before > lengths[1];
            trial.first_before = n / 8 / seconds;
            uint32_t faulted = compare_runs(&trial, &random);
            completed += faulted != 0;
            most_pages =
                __builtin_popcount(faulted) > most_pages ? __builtin_popcount(faulted) : most_pages;
        }
        cr_expect(completed > 0 || opcode == OPCODE_MC, "%s never got as far as a result",
                  opcodes[opcode].mnemonic);
    }
    cr_assert_eq(most_pages, 8);
}

static uint32_t pages_touched(const char *code, const char *first, const char *second)
{
    uint8_t bytes[MARGIN] = {0};
    struct registers registers = {
        .psw = {.system_mask = MASK_TRANSLATE},
        .general = {[FIRST_BASE] = FIRST_EDGE - 4, 256, [SECOND_BASE] = SECOND_EDGE - 4, 256}};
    poke(0, bytes, put_hex(bytes, code));
    poke(FIRST_EDGE - 4, bytes, put_hex(bytes, first));
    poke(SECOND_EDGE - 4, bytes, put_hex(bytes, second));
    struct cpu_exit exit;
    return run(&cpus[1], &registers, false, &exit);
}

Test(faults, bytes_that_are_never_reached_cause_none)
{
    const uint32_t before_the_edges =
        1U | 1U << (FIRST_EDGE / PAGE_BYTES - 1) | 1U << (SECOND_EDGE / PAGE_BYTES - 1);
    cr_expect_eq(pages_touched("DDFF 2000 6000", "00010203", "00000001"), before_the_edges, "TRT");
    cr_expect_eq(pages_touched("0F26", "00010203", "00010204"), before_the_edges, "CLCL");
    cr_expect_eq(pages_touched("DC03 2000 6000", "00010203", "00000001"), before_the_edges, "TR");
    cr_expect_eq(pages_touched("DE03 2000 6003", "40202040", "00000012"), before_the_edges, "ED");
    cr_expect_neq(pages_touched("0F26", "00010203", "00010203"), before_the_edges, "an equal CLCL");
}
