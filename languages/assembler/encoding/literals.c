// Literals. In L 1,=F'5' the assembler must find a place for the constant itself. It gathers such
// constants into a pool, which the next LTORG or the end of the source puts in place.
//
// Each literal is a symbol whose name is its text and the number of its pool. So equal literals
// share one place, and an instruction learns that place as it would any later label's: from the
// pass before.
#include "base/memory.h"
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/output/output.h"

// A literal that may use the location counter is shared with no other statement.
static struct name *name_literal(struct assembler *assembler, const struct constant *constant,
                                 struct word text)
{
    bool is_own =
        constant->type->opener == '(' &&
        (memmem(text.text, text.length, "(*", 2) || memmem(text.text, text.length, "+*", 2) ||
         memmem(text.text, text.length, "-*", 2) || memmem(text.text, text.length, ",*", 2));
    struct buffer key = {0};
    buffer_printf(&key, "%.*s %u %d", (int)text.length, text.text, assembler->pool,
                  is_own ? (int)(assembler->item - assembler->items) : -1);
    struct name *name = intern_exactly(assembler, buffer_string(&key), key.length);
    buffer_free(&key);
    return name;
}

// literal = "=" constant
bool take_literal(struct assembler *assembler, struct value *value)
{
    const char *start = assembler->at++;
    struct constant constant;
    if (assembler->item->operation == NULL ||
        (assembler->item->operation->kind != OPERATION_MACHINE &&
         assembler->item->operation->obey != ccw_directive))
        return COMPLAIN(assembler, "A literal can be used only in a machine instruction.");
    if (!take_constant(assembler, &constant))
        return false;
    if (constant.values == NULL || constant.total_bits == 0 ||
        constant.total_bits / 8 > HIGHEST_ADDRESS)
        return COMPLAIN(assembler,
                        "A literal needs a value, as in =F'1', and must fit in storage.");
    struct name *name =
        name_literal(assembler, &constant, (struct word){start, (size_t)(assembler->at - start)});
    // Only its first use in this pass adds it to the pool.
    if (name->pooled_in != assembler->pass) {
        name->pooled_in = assembler->pass;
        assembler->literals = grow_array(assembler->literals, &assembler->literal_capacity,
                                         assembler->literal_count + 1, sizeof(struct literal));
        assembler->literals[assembler->literal_count++] =
            (struct literal){name, start + 1, assembler->here,
                             (uint32_t)(constant.total_bits + 7) / 8, assembler->item->origin};
    }
    *value = name->value;
    value->length = constant.attributes.length;
    value->is_unknown = name->pass == 0;
    return true;
}

// It is listed, and any fault in it is reported, as a statement of its own.
static void emit_literal(struct assembler *assembler, const struct literal *literal)
{
    struct item item = {.origin = literal->origin};
    struct item *outer = assembler->item;
    struct constant constant;
    assembler->item = &item;
    assembler->at = literal->text;
    assembler->here = literal->location;
    begin_listed_item(assembler);
    // A fault in its form has been reported with its instruction.
    bool was_muted = assembler->is_muted;
    assembler->is_muted = true;
    bool taken = take_constant(assembler, &constant);
    assembler->is_muted = was_muted;
    if (taken) {
        const char *text =
            scratch_text(assembler, literal->text - 1, (size_t)(assembler->at - literal->text) + 1);
        item.statement = (struct statement){"", "", text, NULL, NULL, 0};
        define_symbol(assembler, literal->name, location_now(assembler), constant.attributes);
        assembler->listing.location = assembled_address(literal->name->value);
        emit_constant(assembler, &constant);
        list_item(assembler, &item);
    }
    if (assembler->is_last_pass)
        report_item(assembler, &item);
    assembler->item = outer;
}

// Those that can be aligned the most come first, so that there are no gaps.
void emit_literals(struct assembler *assembler)
{
    for (uint32_t boundary = DOUBLEWORD; boundary > 0; boundary /= 2) {
        for (size_t i = 0; i < assembler->literal_count; i++) {
            const struct literal *literal = &assembler->literals[i];
            if (literal->size % boundary == 0 &&
                (boundary == DOUBLEWORD || literal->size % (2 * boundary) != 0))
                emit_literal(assembler, literal);
        }
    }
    assembler->literal_count = 0;
    assembler->pool++;
}

// The pool itself comes once this has been listed. In a DSECT it describes another assembly's pool.
bool ltorg_directive(struct assembler *assembler)
{
    align(assembler, DOUBLEWORD, false);
    define_label(assembler, (struct attributes){.type = 'U', .length = 1});
    flow_into_pool(assembler);
    assembler->pool_is_due = true;
    return true;
}
