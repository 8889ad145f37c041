// The compiler's memory, and the limits that stop an enormous source.
#include "languages/fortran/state/compiler.h"

enum {
    MOST_BYTES = 400 << 20,
    MOST_WORK = 1 << 30,
    DEEPEST = 3000,
};

void count_memory(struct compiler *compiler, size_t bytes)
{
    compiler->bytes += bytes;
    count_work(compiler, bytes / WORD_BYTES);
    if (compiler->bytes > MOST_BYTES)
        abandon_source(compiler, "The compilation needs more than %d MB. Divide the source.",
                       MOST_BYTES >> 20);
}

void count_work(struct compiler *compiler, size_t steps)
{
    compiler->work += steps;
    if (compiler->work > MOST_WORK)
        abandon_source(compiler, "The compilation is taking too many steps. Divide the source.");
}

void go_deeper(struct compiler *compiler)
{
    if (++compiler->depth > DEEPEST)
        fail(compiler, compiler->at, "The statement is nested too deeply.");
}

// glibc's macro aligns by adding to a null pointer.
__attribute__((no_sanitize("pointer-overflow"))) void *memory_mark(struct compiler *compiler)
{
    return obstack_finish(&compiler->arena); // NOLINT: the macro is glibc's
}

void *take_memory(struct compiler *compiler, size_t size)
{
    count_memory(compiler, size);
    obstack_blank(&compiler->arena, (int)size + 1); // NOLINT: the macro is glibc's
    return memset(memory_mark(compiler), 0, size + 1);
}

char *copy_text(struct compiler *compiler, const char *text, size_t length)
{
    return memcpy(take_memory(compiler, length), text, length);
}

void release_memory(struct compiler *compiler, void *mark)
{
    obstack_free(&compiler->arena, mark); // NOLINT: the macro is glibc's
}
