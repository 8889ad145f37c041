// How instructions reach their operands. Any of these may abandon the instruction with a program
// interruption, so an instruction changes nothing until it has made its last such call.
#pragma once

#include <stdnoreturn.h>

#include "base/bytes.h"
#include "vm360/cpu.h"

// Makes cpu_run return this event once the present instruction is complete.
void leave_run(struct cpu *cpu, enum cpu_event event, uint16_t code);

// Abandons the present instruction at once, by a longjmp to cpu_run.
noreturn void program_interruption(struct cpu *cpu, enum exception exception);

// The slow paths: a block that is not in the lookaside, and an operand that is not aligned.
void locate_afresh(struct cpu *cpu, uint32_t address, enum access access);
enum exception fill_lookaside(struct cpu *cpu, uint32_t address, enum access access);
uint64_t fetch_slowly(struct cpu *cpu, uint32_t address, uint32_t size);
void store_slowly(struct cpu *cpu, uint32_t address, uint32_t size, uint64_t value);

// The translator marks each byte of storage from which it has made code that may be run. These
// two are its own, in translator/cache.c. The first gives a real block's marks, or NULL. The second
// is due before a store that may hit a mark, and stops stale code from being run.
uint8_t *code_marks(const struct cpu *cpu, uint32_t real);
void watch_store(struct cpu *cpu, uint32_t address, uint32_t length);

// The lookaside's own pointers to those marks, by virtual address.
void set_marks(struct lookaside *lookaside, uint32_t block, uint8_t *marks);
bool touches_code(const struct cpu *cpu, uint32_t address, uint32_t length);

static inline uint32_t block_room(uint32_t address)
{
    return BLOCK_BYTES - address % BLOCK_BYTES;
}

static inline uint32_t wrap(uint32_t address)
{
    return address & ADDRESS_MASK;
}

// Whether the block is known, and the operand is aligned to its size.
static inline bool is_at_hand(const struct cpu *cpu, uint32_t address, uint32_t size,
                              enum access access)
{
    return __builtin_expect(
        cpu->lookaside.origins[access][address / BLOCK_BYTES] != 0 && address % size == 0, 1);
}

static inline uint8_t *at_hand(const struct cpu *cpu, uint32_t address)
{
    uintptr_t origin = cpu->lookaside.origins[FETCH][address / BLOCK_BYTES];
    return (uint8_t *)(origin + address); // NOLINT(performance-no-int-to-ptr)
}

// A mask for the first one to eight bytes of a doubleword.
static inline uint64_t leading_bytes(uint32_t count)
{
    return UINT64_MAX << (64 - 8 * count) % 64;
}

// A quick look at the translator's marks. It may be wrong only by saying yes.
static inline bool may_touch_code(const struct cpu *cpu, uint32_t address, uint32_t length)
{
    const uint8_t *marks = cpu->lookaside.marks[address / BLOCK_BYTES];
    if (marks == NULL)
        return false;
    marks += address % BLOCK_BYTES;
    // Marks are read eight at a time. Where one or two such reads will not do, the answer is yes.
    if (length <= 8 && block_room(address) >= 8)
        return (load64(marks) & leading_bytes(length)) != 0;
    return length <= 8 || length > 16 || (load64(marks) | load64(marks + length - 8)) != 0;
}

// The host's address of some bytes that lie within one block.
static inline uint8_t *locate_run(struct cpu *cpu, uint32_t address, uint32_t length,
                                  enum access access)
{
    if (!is_at_hand(cpu, address, 1, access))
        locate_afresh(cpu, address, access);
    if (access == STORE && may_touch_code(cpu, address, length))
        watch_store(cpu, address, length);
    return at_hand(cpu, address);
}

// The same for one byte; but to fetch, it is good for the rest of the block.
static inline uint8_t *locate(struct cpu *cpu, uint32_t address, enum access access)
{
    return locate_run(cpu, address, 1, access);
}

static inline uint8_t fetch_byte(struct cpu *cpu, uint32_t address)
{
    return *locate(cpu, address, FETCH);
}

static inline uint16_t fetch_half(struct cpu *cpu, uint32_t address)
{
    if (is_at_hand(cpu, address, 2, FETCH))
        return load16(at_hand(cpu, address));
    return (uint16_t)fetch_slowly(cpu, address, 2);
}

static inline uint32_t fetch_word(struct cpu *cpu, uint32_t address)
{
    if (is_at_hand(cpu, address, 4, FETCH))
        return load32(at_hand(cpu, address));
    return (uint32_t)fetch_slowly(cpu, address, 4);
}

static inline uint64_t fetch_double(struct cpu *cpu, uint32_t address)
{
    if (is_at_hand(cpu, address, 8, FETCH))
        return load64(at_hand(cpu, address));
    return fetch_slowly(cpu, address, 8);
}

static inline void store_half(struct cpu *cpu, uint32_t address, uint16_t value)
{
    if (is_at_hand(cpu, address, 2, STORE))
        store16(locate_run(cpu, address, 2, STORE), value);
    else
        store_slowly(cpu, address, 2, value);
}

static inline void store_word(struct cpu *cpu, uint32_t address, uint32_t value)
{
    if (is_at_hand(cpu, address, 4, STORE))
        store32(locate_run(cpu, address, 4, STORE), value);
    else
        store_slowly(cpu, address, 4, value);
}

static inline void store_double(struct cpu *cpu, uint32_t address, uint64_t value)
{
    if (is_at_hand(cpu, address, 8, STORE))
        store64(locate_run(cpu, address, 8, STORE), value);
    else
        store_slowly(cpu, address, 8, value);
}

static inline void require_alignment(struct cpu *cpu, uint32_t address, uint32_t size)
{
    if (address % size != 0)
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
}

// The System/360's alignment rule, which System/370 dropped.
static inline void check_alignment(struct cpu *cpu, uint32_t address, uint32_t size)
{
    if (cpu->strict)
        require_alignment(cpu, address, size);
}

// An operand of 1 to 256 bytes, all known to be accessible. It lies in at most two blocks.
struct field {
    uint8_t *head;
    uint8_t *tail; // NULL if the head is all of it
    uint32_t head_length;
    uint32_t length;
};

static inline struct field locate_field(struct cpu *cpu, uint32_t address, uint32_t length,
                                        enum access access)
{
    struct field field = {
        .head = locate_run(cpu, address, min32(length, block_room(address)), access),
        .head_length = min32(length, block_room(address)),
        .length = length,
    };
    if (field.head_length < length)
        field.tail =
            locate_run(cpu, wrap(address + field.head_length), length - field.head_length, access);
    return field;
}

static inline uint8_t *field_byte(const struct field *field, uint32_t index)
{
    if (field->tail == NULL || index < field->head_length)
        return field->head + index;
    return field->tail + (index - field->head_length);
}

static inline void field_read(const struct field *field, uint8_t *bytes)
{
    memcpy(bytes, field->head, field->head_length);
    if (field->tail != NULL)
        memcpy(bytes + field->head_length, field->tail, field->length - field->head_length);
}

static inline void field_write(const struct field *field, const uint8_t *bytes)
{
    memcpy(field->head, bytes, field->head_length);
    if (field->tail != NULL)
        memcpy(field->tail, bytes + field->head_length, field->length - field->head_length);
}

static inline void fetch_bytes(struct cpu *cpu, uint32_t address, uint8_t *bytes, uint32_t length)
{
    struct field field = locate_field(cpu, address, length, FETCH);
    field_read(&field, bytes);
}

static inline void store_bytes(struct cpu *cpu, uint32_t address, const uint8_t *bytes,
                               uint32_t length)
{
    struct field field = locate_field(cpu, address, length, STORE);
    field_write(&field, bytes);
}
