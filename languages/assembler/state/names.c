// The table of names, and the addresses that values stand for.
#include "languages/assembler/state/assembler.h"

struct name *intern_exactly(struct assembler *assembler, const char *text, size_t length)
{
    struct name *name = NULL;
    HASH_FIND(hh, assembler->names, text, length, name);
    if (name == NULL) {
        name = keep(assembler, sizeof *name);
        name->text = keep_text(assembler, text, length);
        HASH_ADD_KEYPTR(hh, assembler->names, name->text, length, name);
    }
    return name;
}

// What is too long to be a name is cut to one character too many, and so matches none.
struct name *intern(struct assembler *assembler, const char *text, size_t length)
{
    char folded[LONGEST_NAME + 1] = "";
    length = min_size(length, sizeof folded);
    for (size_t i = 0; i < length; i++)
        folded[i] = upper(text[i]);
    return intern_exactly(assembler, folded, length);
}

void define_operations(struct assembler *assembler, const struct operation *table, size_t count)
{
    for (size_t i = 0; i < count; i++)
        intern(assembler, table[i].name, strlen(table[i].name))->operation = &table[i];
}

bool is_address(struct value value)
{
    return value.term_count == 1 && value.signs[0] > 0 && !value.is_unknown;
}

bool is_same_place(struct value left, struct value right)
{
    return is_address(left) && is_address(right) && left.sections[0] == right.sections[0] &&
           left.number == right.number;
}

uint32_t assembled_address(struct value value)
{
    uint32_t address = (uint32_t)value.number;
    for (uint8_t i = 0; i < value.term_count; i++)
        address += value.signs[i] > 0 ? value.sections[i]->origin : 0 - value.sections[i]->origin;
    return address;
}
