// Host memory.
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"

static void *insist(void *memory)
{
    if (memory == NULL) {
        log_event("out of memory");
        abort();
    }
    return memory;
}

void *allocate(size_t size)
{
    return insist(calloc(1, size > 0 ? size : 1));
}

void *grow_array(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    if (items != NULL && needed <= *capacity)
        return items;
    size_t larger = *capacity * 2 > needed ? *capacity * 2 : needed + 1;
    char *grown = insist(reallocarray(items, larger, item_size));
    memset(grown + *capacity * item_size, 0, (larger - *capacity) * item_size);
    *capacity = larger;
    return grown;
}

void copy_string(char *to, size_t size, const char *from)
{
    size_t length = strnlen(from, size - 1);
    memmove(to, from, length);
    to[length] = '\0';
}
