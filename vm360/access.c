// The slow path to storage: translate, check the key, and remember the answer in the lookaside.
#include "vm360/access.h"

#include "vm360/dat.h"

static const uint8_t unmarked[BLOCK_BYTES];

void set_marks(struct lookaside *lookaside, uint32_t block, uint8_t *marks)
{
    lookaside->marks[block] = marks;
    lookaside->mark_origins[block] =
        (uintptr_t)(marks != NULL ? marks : unmarked) - block * BLOCK_BYTES;
}

bool touches_code(const struct cpu *cpu, uint32_t address, uint32_t length)
{
    const uint8_t *marks = cpu->lookaside.marks[address / BLOCK_BYTES];
    return marks != NULL && memcmp(marks + address % BLOCK_BYTES, unmarked, length) != 0;
}

static void forget_block(struct lookaside *lookaside, uint32_t block)
{
    lookaside->origins[FETCH][block] = 0;
    lookaside->origins[STORE][block] = 0;
    lookaside->marks[block] = NULL;
}

void cpu_purge(struct cpu *cpu)
{
    struct lookaside *lookaside = &cpu->lookaside;
    while (lookaside->listed_count > 0) {
        uint32_t block = lookaside->listed[--lookaside->listed_count];
        lookaside->is_listed[block] = false;
        forget_block(lookaside, block);
    }
    cpu_distrust_code(cpu);
}

static bool is_translating(const struct cpu *cpu)
{
    return cpu_is_extended(cpu) && (cpu->registers.psw.system_mask & MASK_TRANSLATE) != 0;
}

static void forget_page(struct cpu *cpu, uint32_t page)
{
    for (uint32_t block = page / BLOCK_BYTES; block < (page + PAGE_BYTES) / BLOCK_BYTES; block++) {
        if (cpu->lookaside.marks[block] != NULL)
            cpu_distrust_code(cpu);
        forget_block(&cpu->lookaside, block);
    }
}

static enum exception translate(struct cpu *cpu, uint32_t address, uint32_t *real)
{
    struct associative_array *array = &cpu->associative;
    if (array->bypassed)
        return dat_walk(cpu, address, real);
    uint32_t offset = address % PAGE_BYTES;
    uint32_t at = 0;
    while (at < array->count && array->registers[at].page != address - offset)
        at++;
    if (at < array->count) {
        *real = array->registers[at].frame + offset;
    } else {
        enum exception exception = dat_walk(cpu, address, real);
        if (exception != EXCEPTION_NONE)
            return exception;
        if (array->count < ASSOCIATIVE_REGISTERS)
            array->count++;
        else
            forget_page(cpu, array->registers[--at].page);
    }
    memmove(&array->registers[1], &array->registers[0], at * sizeof *array->registers);
    array->registers[0].page = address - offset;
    array->registers[0].frame = *real - offset;
    return EXCEPTION_NONE;
}

enum exception fill_lookaside(struct cpu *cpu, uint32_t address, enum access access)
{
    uint32_t real = address;
    if (is_translating(cpu)) {
        enum exception exception = translate(cpu, address, &real);
        if (exception >= EXCEPTION_SEGMENT_TRANSLATION)
            cpu->control[CR_FAULT_ADDRESS] = address;
        if (exception != EXCEPTION_NONE)
            return exception;
    }
    if (real >= cpu->storage->size)
        return EXCEPTION_ADDRESSING;
    real = prefixed(cpu, real);
    if (!storage_admit(cpu->storage, real, cpu->registers.psw.key, access))
        return EXCEPTION_PROTECTION;

    struct lookaside *lookaside = &cpu->lookaside;
    uint32_t block = address / BLOCK_BYTES;
    uintptr_t origin = (uintptr_t)(cpu->storage->bytes + real) - address;
    lookaside->origins[FETCH][block] = origin;
    lookaside->origins[STORE][block] = access == STORE ? origin : 0;
    set_marks(lookaside, block, code_marks(cpu, real));
    if (!lookaside->is_listed[block])
        lookaside->listed[lookaside->listed_count++] = (uint16_t)block;
    lookaside->is_listed[block] = true;
    return EXCEPTION_NONE;
}

void locate_afresh(struct cpu *cpu, uint32_t address, enum access access)
{
    enum exception exception = fill_lookaside(cpu, address, access);
    if (exception != EXCEPTION_NONE)
        program_interruption(cpu, exception);
}

uint64_t fetch_slowly(struct cpu *cpu, uint32_t address, uint32_t size)
{
    uint8_t bytes[sizeof(uint64_t)];
    check_alignment(cpu, address, size);
    fetch_bytes(cpu, address, bytes, size);
    return load_field(bytes, size);
}

void store_slowly(struct cpu *cpu, uint32_t address, uint32_t size, uint64_t value)
{
    uint8_t bytes[sizeof(uint64_t)];
    check_alignment(cpu, address, size);
    store_field(bytes, size, value);
    store_bytes(cpu, address, bytes, size);
}

enum exception cpu_copy(struct cpu *cpu, enum access access, uint32_t address, void *bytes,
                        size_t length)
{
    if (!is_at_hand(cpu, address, 1, access)) {
        enum exception exception = fill_lookaside(cpu, address, access);
        if (exception != EXCEPTION_NONE)
            return exception;
    }
    if (access == STORE && touches_code(cpu, address, (uint32_t)length))
        cpu_distrust_code(cpu);
    if (access == FETCH)
        memcpy(bytes, at_hand(cpu, address), length);
    else
        memcpy(at_hand(cpu, address), bytes, length);
    return EXCEPTION_NONE;
}
