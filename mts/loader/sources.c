// The job's list of the modules that it has translated, oldest first.
#include "mts/loader/sources.h"

#include <xxhash.h>

#include "formats/objectdeck.h"
#include "formats/translation.h"

enum {
    MOST_REMEMBERED_MODULES = 1000
};

struct remembered_module {
    uint32_t fingerprint;
    struct file_name source;
};

uint32_t fingerprint_of(const struct buffer *items)
{
    return (uint32_t)XXH3_64bits(items->bytes, items->length);
}

static void forget_oldest(struct buffer *modules)
{
    size_t room = MOST_REMEMBERED_MODULES * sizeof(struct remembered_module);
    if (modules->length <= room)
        return;
    memmove(modules->bytes, modules->bytes + modules->length - room, room);
    modules->length = room;
}

void remember_source(struct job *job, const struct buffer *deck, const struct file_name *source)
{
    struct buffer items = {0};
    struct numbered_line line;
    for (size_t offset = 0;
         take_numbered_line(deck, &offset, &line) && line.length == CARD_BYTES;) {
        const struct card_image *card = (const struct card_image *)line.bytes;
        if (ebcdic_is_word(card->type, sizeof card->type, "SYM") && is_extension_card(card))
            buffer_append(&items, card->data, load16(card->extension_count));
        if (!ebcdic_is_word(card->type, sizeof card->type, "END") || items.length == 0)
            continue;
        const struct remembered_module module = {fingerprint_of(&items), *source};
        buffer_append(&job->sources, &module, sizeof module);
        items.length = 0;
    }
    forget_oldest(&job->sources);
    buffer_free(&items);
}

// Copies of a file give the same module, and the one that was translated last is meant.
const struct file_name *source_of(const struct job *job, uint32_t fingerprint)
{
    const struct remembered_module *modules = (const void *)job->sources.bytes;
    for (size_t i = job->sources.length / sizeof *modules; i-- > 0;) {
        if (modules[i].fingerprint == fingerprint)
            return &modules[i].source;
    }
    return NULL;
}
