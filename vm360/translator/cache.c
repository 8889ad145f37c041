// The translator: a processor's translated regions, and the loop that chooses between them and the
// interpreter.
//
// A program is interpreted until some address has been reached often. Then survey.c finds the
// region that begins there, and x86/ writes host code for it. A region is known by its virtual
// address and by a copy of the instructions that it was made from, so it outlasts paging and serves
// any task that has the same code.
//
// Host code is stale once storage no longer holds those instructions. It does not check that for
// itself. Instead, a region may be run only while it is trusted:
//
// - It earns trust when its instructions are compared with storage and found the same. Their bytes
//   are then marked, in a shadow of their block that has a mark for each byte (earn_trust). A block
//   is the 2K of storage under one key.
// - Every store by this processor looks at the marks first. The interpreter's handlers do so in
//   locate_run (access.h). Translated code does so in avoid_code (x86/operands.c), and leaves a
//   store that would hit a mark to the handler. Both thus come to watch_store, below.
// - Other changes cannot be seen byte by byte: a page is replaced, another task is dispatched, a
//   channel or another processor stores. Whoever drives the processor reports those, by cpu_purge
//   or cpu_distrust_code. Under UMMPS that is enter_space, in ummps/tasks/execute.c.
// - When the system itself stores into a program, cpu_copy (access.c) looks at the marks.
//
// Either way cpu_distrust_code ends the trust in every region at once. It cuts the links by which
// regions reach one another. It also ends the countdown, which is the number of instructions left
// before the run loop next looks for interruptions, and so a running region leaves as soon as its
// handler returns. Nothing is thrown away: a region that is still right earns trust again at its
// next use, for the price of a comparison.
//
// The code is in a file in memory, which is mapped only to be run and is filled with pwrite. So no
// page of the host is ever both writable and executable.
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/hostfile.h"
#include "base/memory.h"
#include "vm360/translator/survey.h"
#include "vm360/translator/translator.h"

enum {
    CODE_BYTES = 16 << 20, // when it is full, all is thrown away
    CODE_ALIGNMENT = 32,
    BUCKETS = 1 << 14,
    MOST_TRIED = 8, // of the regions at one address
    MOST_MARKED_BLOCKS = 1024,
    CHANGEABLE_SLOTS = 1 << 16,
    LONGEST_PATCH = 8,       // a longer store is an overlay
    TRANSLATION_WORK = 2000, // what a translation takes from the countdown, in instructions
    NO_ADDRESS = LARGEST_STORAGE,
};

struct source_instruction {
    uint16_t offset; // in the block
    uint8_t bytes[LONGEST_INSTRUCTION];
};

struct region {
    struct region *next; // in its bucket, the latest first
    struct region *next_trusted;
    const uint8_t *code;
    uint32_t entry;
    bool has_base;
    bool is_trusted;
    uint32_t count;
    struct source_instruction source[];
};

// A mark is 0, or one more than the byte's place in its instruction.
struct marked_block {
    uint8_t marks[BLOCK_BYTES];
    uint32_t real_block;
};

struct code_cache {
    int file;
    const uint8_t *code;
    uint32_t routines_end;
    uint32_t used;
    uint32_t translate_after;
    struct region *buckets[BUCKETS];
    uint32_t heat[BUCKETS]; // how often a bucket's addresses have been reached and found no region
    struct region *trusted;
    uint8_t *marks[BLOCKS]; // by real address
    uint32_t marked_count;
    // Instructions that programs have patched, by a hash of address and opcode. A collision only
    // makes another instruction slower.
    bool changeable[CHANGEABLE_SLOTS];
    struct region_draft draft;
    struct marked_block marked[MOST_MARKED_BLOCKS];
};

bool host_can_translate(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("ssse3");
#else
    return false;
#endif
}

// Appends the draft's code to the file, and empties the draft. NULL if there is no room.
static const uint8_t *install_draft(struct code_cache *cache)
{
    struct buffer *bytes = &cache->draft.code.bytes;
    const uint8_t *code = cache->code + cache->used;
    bool fits = cache->used + bytes->length <= CODE_BYTES &&
                host_write_at(cache->file, bytes->bytes, bytes->length, cache->used) == 0;
    if (fits)
        cache->used += divide_up((uint32_t)bytes->length, CODE_ALIGNMENT) * CODE_ALIGNMENT;
    bytes->length = 0;
    return fits ? code : NULL;
}

void cpu_use_translator(struct cpu *cpu, uint32_t translate_after)
{
    // A limit on the size of files applies to one in memory too. After any failure here the
    // processor simply interprets.
    struct rlimit largest_file;
    if (!host_can_translate() || getrlimit(RLIMIT_FSIZE, &largest_file) != 0 ||
        largest_file.rlim_cur < CODE_BYTES)
        return;
    struct code_cache *cache = allocate(sizeof *cache);
    cpu->code_cache = cache;
    cache->translate_after = translate_after;
    cache->file = memfd_create("translated code", MFD_CLOEXEC);
    cache->code = mmap(NULL, CODE_BYTES, PROT_READ | PROT_EXEC, MAP_SHARED, cache->file, 0);
    // The routines that all regions share come first, and stay when the cache is emptied.
    write_routines(&cache->draft);
    if (cache->code == MAP_FAILED || install_draft(cache) == NULL) {
        cpu_end(cpu);
        return;
    }
    cache->routines_end = cache->used;
    for (size_t i = 0; i < sizeof cpu->word_swap; i++)
        cpu->word_swap[i] = (uint8_t)(i ^ (WORD - 1));
    for (size_t i = 0; i < CODE_LINKS; i++)
        cpu->links[i].address = NO_ADDRESS;
}

static struct code_link *link_for(struct cpu *cpu, uint32_t address)
{
    return &cpu->links[address / 2 % CODE_LINKS];
}

// Afterwards no translated code runs until it has been compared with storage again.
void cpu_distrust_code(struct cpu *cpu)
{
    struct code_cache *cache = cpu->code_cache;
    if (cache == NULL || cache->marked_count == 0)
        return;
    // Regions never jump straight to each other, but only through links. So with its link cut, a
    // region can be reached only through find_region.
    for (; cache->trusted != NULL; cache->trusted = cache->trusted->next_trusted) {
        cache->trusted->is_trusted = false;
        link_for(cpu, cache->trusted->entry)->address = NO_ADDRESS;
    }
    // With no region trusted, there is nothing for marks to guard.
    while (cache->marked_count > 0)
        cache->marks[cache->marked[--cache->marked_count].real_block] = NULL;
    for (uint32_t i = 0; i < cpu->lookaside.listed_count; i++)
        set_marks(&cpu->lookaside, cpu->lookaside.listed[i], NULL);
    // A region may be running now, and have called the handler that led here. It tests the
    // countdown when that returns, and so leaves before its next instruction.
    cpu->countdown = 0;
}

static void empty_cache(struct cpu *cpu)
{
    struct code_cache *cache = cpu->code_cache;
    cpu_distrust_code(cpu);
    for (struct region **bucket = cache->buckets; bucket < cache->buckets + BUCKETS; bucket++) {
        while (*bucket != NULL) {
            struct region *region = *bucket;
            *bucket = region->next;
            free(region);
        }
    }
    cache->used = cache->routines_end;
}

void cpu_end(struct cpu *cpu)
{
    struct code_cache *cache = cpu->code_cache;
    if (cache == NULL)
        return;
    empty_cache(cpu);
    if (cache->code != MAP_FAILED)
        munmap((void *)cache->code, CODE_BYTES);
    if (cache->file >= 0)
        close(cache->file);
    buffer_free(&cache->draft.code.bytes);
    free(cache);
    cpu->code_cache = NULL;
}

uint8_t *code_marks(const struct cpu *cpu, uint32_t real)
{
    return cpu->code_cache != NULL ? cpu->code_cache->marks[real / BLOCK_BYTES] : NULL;
}

static uint32_t changeable_slot(uint32_t address, uint8_t opcode)
{
    return (address / 2 + opcode * (CHANGEABLE_SLOTS / UINT8_MAX)) % CHANGEABLE_SLOTS;
}

bool is_changeable(const struct cpu *cpu, uint32_t address, uint8_t opcode)
{
    return cpu->code_cache->changeable[changeable_slot(address, opcode)];
}

// Called before a store, which then goes ahead whatever is found here.
void watch_store(struct cpu *cpu, uint32_t address, uint32_t length)
{
    if (!touches_code(cpu, address, length))
        return;
    // An instruction that is patched once will be again, and translating it afresh each time would
    // be slow. So it is noted as changeable, and later regions fetch it each time that it runs.
    const uint8_t *marks = cpu->lookaside.marks[address / BLOCK_BYTES];
    bool is_patch = length <= LONGEST_PATCH;
    for (uint32_t at = address; is_patch && at < address + length; at++) {
        uint8_t mark = marks[at % BLOCK_BYTES];
        if (mark == 0)
            continue;
        uint32_t instruction = at - (mark - 1U);
        uint8_t opcode = *at_hand(cpu, instruction);
        cpu->code_cache->changeable[changeable_slot(instruction, opcode)] = true;
    }
    cpu_distrust_code(cpu);
}

// The region at the PSW's address assumed a value for its base register, and has been entered with
// another. It will not be trusted again, and the one that replaces it will assume nothing.
static void give_up_base(struct cpu *cpu)
{
    cpu->code_cache->changeable[changeable_slot(cpu->registers.psw.address, CHANGEABLE_BASE)] =
        true;
    cpu_distrust_code(cpu);
}

// The marks of the real block that is at this virtual address, which are made if it has none.
static uint8_t *marks_for(struct cpu *cpu, uint32_t block_address)
{
    struct code_cache *cache = cpu->code_cache;
    const uint8_t *bytes = at_hand(cpu, block_address);
    uint32_t real_block = (uint32_t)(bytes - cpu->storage->bytes) / BLOCK_BYTES;
    if (cache->marks[real_block] != NULL)
        return cache->marks[real_block];
    if (cache->marked_count == MOST_MARKED_BLOCKS)
        cpu_distrust_code(cpu);
    struct marked_block *marked = &cache->marked[cache->marked_count++];
    *marked = (struct marked_block){.real_block = real_block};
    // The block may have other virtual addresses too, and a store through any must be noticed.
    for (uint32_t i = 0; i < cpu->lookaside.listed_count; i++) {
        uint32_t block = cpu->lookaside.listed[i];
        if (at_hand(cpu, block * BLOCK_BYTES) == bytes)
            set_marks(&cpu->lookaside, block, marked->marks);
    }
    cache->marks[real_block] = marked->marks;
    return marked->marks;
}

// Whether storage still holds the instruction, and no program has been seen to patch it.
static bool is_unchanged(const struct cpu *cpu, uint32_t block,
                         const struct source_instruction *source)
{
    uint32_t address = block + source->offset;
    uint8_t opcode = source->bytes[0];
    return memcmp(at_hand(cpu, address), source->bytes, instruction_length(opcode)) == 0 &&
           !is_changeable(cpu, address, opcode);
}

// Returns false if the region is stale. Its block is in the lookaside.
static bool earn_trust(struct cpu *cpu, struct region *region)
{
    if (region->has_base && is_changeable(cpu, region->entry, CHANGEABLE_BASE))
        return false;
    uint32_t block = region->entry - region->entry % BLOCK_BYTES;
    const struct source_instruction *end = region->source + region->count;
    for (const struct source_instruction *source = region->source; source < end; source++) {
        if (!is_unchanged(cpu, block, source))
            return false;
    }
    // Only the instructions' own bytes are marked, so data that lies among them is stored into at
    // full speed.
    uint8_t *marks = marks_for(cpu, block);
    for (const struct source_instruction *source = region->source; source < end; source++) {
        for (uint8_t i = 0; i < instruction_length(source->bytes[0]); i++)
            marks[source->offset + i] = i + 1;
    }
    region->is_trusted = true;
    region->next_trusted = cpu->code_cache->trusted;
    cpu->code_cache->trusted = region;
    return true;
}

static uint32_t bucket_of(uint32_t address)
{
    return (address / 2 + address / (2 * BUCKETS)) % BUCKETS;
}

static struct region *translate(struct cpu *cpu, uint32_t entry)
{
    struct code_cache *cache = cpu->code_cache;
    struct region_draft *draft = &cache->draft;
    cpu->countdown -= TRANSLATION_WORK;
    draft->code.origin = cache->used;
    draft->give_up_base = give_up_base;
    survey_region(draft, cpu, entry);
    write_region(draft, entry);
    const uint8_t *code = install_draft(cache);
    // When the cache is full it starts again. What is still in use will soon be translated anew.
    if (code == NULL) {
        empty_cache(cpu);
        memset(cache->changeable, false, sizeof cache->changeable);
        return NULL;
    }
    struct region *region = allocate(sizeof *region + draft->count * sizeof *region->source);
    *region = (struct region){.next = cache->buckets[bucket_of(entry)],
                              .code = code,
                              .entry = entry,
                              .has_base = draft->base.number != 0};
    cache->buckets[bucket_of(entry)] = region;
    for (const struct step *step = draft->steps; step < draft->steps + draft->count; step++) {
        // The code does not depend on such an instruction, so it is neither compared nor marked.
        if (step->is_fetched)
            continue;
        struct source_instruction *source = &region->source[region->count++];
        source->offset = step->address % BLOCK_BYTES;
        store_field(source->bytes, LONGEST_INSTRUCTION, step->in.bits >> THIRD_HALFWORD_SHIFT);
    }
    return earn_trust(cpu, region) ? region : NULL;
}

// A trusted region that begins at this address; NULL if the instruction is to be interpreted.
static const struct region *find_region(struct cpu *cpu, uint32_t address)
{
    struct code_cache *cache = cpu->code_cache;
    // If the instruction cannot be fetched, the interpreter will raise the right exception.
    if (address % 2 != 0)
        return NULL;
    if (!is_at_hand(cpu, address, 2, FETCH) &&
        fill_lookaside(cpu, address, FETCH) != EXCEPTION_NONE)
        return NULL;
    // Different programs are loaded at the same address, so it may have several regions.
    struct region *region = cache->buckets[bucket_of(address)];
    for (uint32_t tried = 0; region != NULL && tried < MOST_TRIED; tried++, region = region->next) {
        if (region->entry == address && (region->is_trusted || earn_trust(cpu, region)))
            return region;
    }
    // Code that runs only a few times would not repay its translation.
    uint32_t *heat = &cache->heat[bucket_of(address)];
    if (*heat < cache->translate_after) {
        ++*heat;
        return NULL;
    }
    *heat = 0;
    return translate(cpu, address);
}

// Runs a region, by way of the routine at the very start of the cache (see write_routines).
static void enter(struct cpu *cpu, const uint8_t *code)
{
    // ISO C has no cast from a pointer to data to a pointer to a function.
    void (*routine)(struct cpu *, const uint8_t *) = NULL;
    memcpy((void *)&routine, (const void *)&cpu->code_cache->code, sizeof routine);
    routine(cpu, code);
}

void run_translated(struct cpu *cpu)
{
    do {
        uint32_t address = cpu->registers.psw.address;
        // A link is kept only for a trusted region, so one that matches needs no other check.
        struct code_link *link = link_for(cpu, address);
        const struct region *region = link->address != address ? find_region(cpu, address) : NULL;
        if (region != NULL)
            *link = (struct code_link){address, region->code};
        // A region that begins with nothing left would stop at its first slow path.
        cpu->countdown = cpu->countdown > 0 ? cpu->countdown : 1;
        if (link->address == address)
            enter(cpu, link->code);
        else
            interpret(cpu, true);
    } while (cpu->countdown > 0);
}
