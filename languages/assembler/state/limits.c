// The assembler's memory, and the limits that stop a runaway source. The macro language can loop
// and recurse, so every pass counts the bytes, the work and the depth that it uses.
//
// There are two stacks of memory. What is "kept" lasts to the end. "Scratch" memory is given back
// after each statement, so a long expansion does not pile up its intermediate strings.
#include "languages/assembler/state/assembler.h"

enum {
    MOST_BYTES = 320 << 20,
    MOST_WORK = 400 << 20, // about the characters that it may look at
    STATEMENT_WORK = 40,
    DEEPEST = 600,
};

void use_memory(struct assembler *assembler, int64_t bytes)
{
    assembler->run->bytes += (uint64_t)bytes;
    if (assembler->run->bytes > MOST_BYTES)
        give_up(assembler, "The assembly needs more than %d MB. Does a macro loop without end?",
                MOST_BYTES >> 20);
}

void use_time(struct assembler *assembler, size_t characters)
{
    assembler->run->work += STATEMENT_WORK + characters;
    if (assembler->run->work > MOST_WORK)
        give_up(assembler, "The assembly is taking too many steps. Does a macro loop without end?");
}

void descend(struct assembler *assembler)
{
    if (++assembler->depth > DEEPEST)
        give_up(assembler, "Macros, members or parentheses are nested too deeply. Does a macro "
                           "call itself without end?");
}

// glibc's macro aligns by adding to a null pointer.
__attribute__((no_sanitize("pointer-overflow"))) static void *take_from(struct obstack *stack,
                                                                        size_t size)
{
    return obstack_alloc(stack, (int)size); // NOLINT: the macro is glibc's
}

static char *copy_to(struct obstack *stack, const char *text, size_t length)
{
    char *copy = take_from(stack, length + 1);
    memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

void *keep(struct assembler *assembler, size_t size)
{
    use_memory(assembler, (int64_t)size);
    return memset(take_from(&assembler->run->permanent, size), 0, size);
}

char *keep_text(struct assembler *assembler, const char *text, size_t length)
{
    use_memory(assembler, (int64_t)length + 1);
    return copy_to(&assembler->run->permanent, text, length);
}

char *scratch_text(struct assembler *assembler, const char *text, size_t length)
{
    assembler->run->work += length;
    return copy_to(&assembler->run->scratch, text, length);
}

void *scratch_mark(struct assembler *assembler)
{
    return take_from(&assembler->run->scratch, 1);
}

void scratch_release(struct assembler *assembler, void *mark)
{
    obstack_free(&assembler->run->scratch, mark); // NOLINT: the macro is glibc's
}
