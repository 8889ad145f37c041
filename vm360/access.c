// The slow path to storage: translate, check the key, and remember the answer in the lookaside.
#include "vm360/access.h"

#include "vm360/dat.h"

// Matches no address, because addresses have 24 bits.
static const uint32_t no_block = UINT32_MAX;

void cpu_purge(struct cpu *cpu)
{
    memset(cpu->lookaside.blocks, UINT8_MAX, sizeof cpu->lookaside.blocks);
}

static bool is_translating(const struct cpu *cpu)
{
    return cpu_is_extended(cpu) && (cpu->registers.psw.system_mask & MASK_TRANSLATE) != 0;
}

static void forget_page(struct cpu *cpu, uint32_t page)
{
    for (uint32_t block = page; block < page + PAGE_BYTES; block += BLOCK_BYTES) {
        uint32_t index = lookaside_index(block);
        if (cpu->lookaside.blocks[FETCH][index] == block) {
            cpu->lookaside.blocks[FETCH][index] = no_block;
            cpu->lookaside.blocks[STORE][index] = no_block;
        }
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

static enum exception fill_lookaside(struct cpu *cpu, uint32_t address, enum access access)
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

    uint32_t offset = address % BLOCK_BYTES;
    uint32_t index = lookaside_index(address);
    cpu->lookaside.bytes[index] = cpu->storage->bytes + (real - offset);
    cpu->lookaside.blocks[FETCH][index] = address - offset;
    cpu->lookaside.blocks[STORE][index] = access == STORE ? address - offset : no_block;
    return EXCEPTION_NONE;
}

uint8_t *locate_afresh(struct cpu *cpu, uint32_t address, enum access access)
{
    enum exception exception = fill_lookaside(cpu, address, access);
    if (exception != EXCEPTION_NONE)
        program_interruption(cpu, exception);
    return at_hand(cpu, address);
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
    if (access == FETCH)
        memcpy(bytes, at_hand(cpu, address), length);
    else
        memcpy(at_hand(cpu, address), bytes, length);
    return EXCEPTION_NONE;
}
