// The slow path to storage: translate, check the key, and remember the answer in the lookaside.
//
// Every access must pass DAT, be checked against a storage key, and set the reference or change
// bit. The answers are the same for a whole 2K block, so this is done once, in fill_lookaside. The
// lookaside then keeps the block's origin: the number which, added to a virtual address in the
// block, gives the host's address. Later accesses, in access.h and in translated code, need only
// that addition.
//
// Fetching and storing have separate origins, so the first store into a block comes here even if
// the block has been fetched from. An origin is good only while the tables, the keys and the PSW
// key stay as they were, and whoever changes one of them must call cpu_purge.
#include "vm360/access.h"

#include "vm360/dat.h"

// Translated code tests the marks before each store. A block with no code points to these zeros, so
// that the test needs no case for NULL.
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
    // Only the blocks that have been used are cleared, so a purge is cheap for a small program.
    while (lookaside->listed_count > 0) {
        uint32_t block = lookaside->listed[--lookaside->listed_count];
        lookaside->is_listed[block] = false;
        forget_block(lookaside, block);
    }
    // The same virtual addresses may now lead to other instructions.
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

// DAT by way of the associative registers, which are the Model 67's own cache of translations. A
// stand-alone program can see their effect, since they keep a translation whose entry has changed.
static enum exception translate(struct cpu *cpu, uint32_t address, uint32_t *real)
{
    struct associative_array *array = &cpu->associative;
    if (array->bypassed)
        return dat_walk(cpu, address, real);
    uint32_t offset = address % PAGE_BYTES;
    uint32_t page = address - offset;
    uint32_t at = 0;
    while (at < array->count && array->registers[at].page != page)
        at++;
    if (at < array->count) {
        *real = array->registers[at].frame + offset;
    } else {
        enum exception exception = dat_walk(cpu, address, real);
        if (exception != EXCEPTION_NONE)
            return exception;
        // If all are in use the oldest is replaced, and the lookaside must forget its page too.
        if (array->count < ASSOCIATIVE_REGISTERS)
            array->count++;
        else
            forget_page(cpu, array->registers[--at].page);
    }
    // Found or new, this translation moves to the front.
    memmove(&array->registers[1], &array->registers[0], at * sizeof *array->registers);
    array->registers[0].page = page;
    array->registers[0].frame = *real - offset;
    return EXCEPTION_NONE;
}

enum exception fill_lookaside(struct cpu *cpu, uint32_t address, enum access access)
{
    uint32_t real = address;
    if (is_translating(cpu)) {
        enum exception exception = translate(cpu, address, &real);
        // After a page fault, control register 2 tells the supervisor which page is wanted.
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
    // A fetch has not set the change bit, nor shown that the key allows a store.
    lookaside->origins[STORE][block] = access == STORE ? origin : 0;
    // Marks go by real address, so code is guarded under every virtual address that it has.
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
    // The system may be storing over translated code, as the loader or a debugger does.
    if (access == STORE && touches_code(cpu, address, (uint32_t)length))
        cpu_distrust_code(cpu);
    if (access == FETCH)
        memcpy(bytes, at_hand(cpu, address), length);
    else
        memcpy(at_hand(cpu, address), bytes, length);
    return EXCEPTION_NONE;
}
