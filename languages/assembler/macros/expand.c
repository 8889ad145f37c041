// The first pass: from statements to items.
//
// The macro language is an interpreter whose program is the source. A frame is its activation
// record: a body of statements, the place of the next one, and the variable symbols in scope. Open
// code is the outermost frame, and each macro call makes another. A statement is treated according
// to the kind of its operation:
//
//     - one of conditional assembly (AIF, SETA) is obeyed, and may move the frame's place;
//     - a macro call binds its arguments in a new frame, whose body is then expanded;
//     - any other has its variable symbols replaced, becomes an item, and is laid out at once.
//
// An item that has an operation has no variable symbols left in it, so the later passes know
// nothing of macros.
#include <stdlib.h>

#include "base/memory.h"
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/macros/macro.h"
#include "languages/assembler/reading/reading.h"

enum {
    USUAL_BRANCHES = 4096,
    MOST_ITEMS = 1000000,
};

// The array may move as it grows, so the result is good only until the next item is recorded.
static struct item *record(struct assembler *assembler, const struct item *item)
{
    if (assembler->item_count == MOST_ITEMS)
        give_up(assembler, "There are more than %d statements. Does a macro loop without end?",
                MOST_ITEMS);
    use_memory(assembler, sizeof *item);
    assembler->items = grow_array(assembler->items, &assembler->item_capacity,
                                  assembler->item_count + 1, sizeof *item);
    assembler->items[assembler->item_count] = *item;
    return &assembler->items[assembler->item_count++];
}

// Statements of a macro that only steer it are left out, unless they are at fault.
static void record_for_listing(struct assembler *assembler, struct item item)
{
    item.operation = NULL;
    if (item.message != NULL || (item.macro == NULL && assembler->run->options.lists))
        record(assembler, &item);
}

static bool substitute_field(struct assembler *assembler, const char **field,
                             struct statement *statement)
{
    const char *text = substitute(assembler, *field);
    if (text != NULL && text != *field) {
        *field = keep_text(assembler, text, strlen(text));
        statement->text = NULL;
    }
    return text != NULL;
}

// A name that is made from a padded string ends at the padding.
static bool substitute_name(struct assembler *assembler, struct statement *statement)
{
    if (!substitute_field(assembler, &statement->name, statement))
        return false;
    size_t length = strlen(statement->name);
    while (length > 0 && statement->name[length - 1] == ' ')
        length--;
    if (statement->name[length] != '\0')
        statement->name = keep_text(assembler, statement->name, length);
    return true;
}

static void expand_body(struct assembler *assembler, const struct statement *origin);

static void call_macro(struct assembler *assembler, struct item *item)
{
    struct frame *caller = assembler->frame;
    struct macro *macro = item->operation->macro;
    struct frame frame = {.macro = macro,
                          .body = &macro->body,
                          .branches_left = USUAL_BRANCHES,
                          .index = ++assembler->macro_calls,
                          .section =
                              assembler->section != NULL ? assembler->section->name->text : ""};
    // This makes the new frame the present one, even if it fails.
    bool is_bound = bind_arguments(assembler, &item->statement, &frame);
    if (!is_bound)
        excuse_label(assembler, item->statement.name);
    else if (item->macro == NULL)
        check_remark(assembler);
    record_for_listing(assembler, *item);
    descend(assembler);
    if (is_bound)
        expand_body(assembler, item->origin);
    assembler->item = item;
    assembler->depth--;
    end_variables(assembler);
    free((void *)frame.operands);
    assembler->frame = caller;
}

static bool identify(struct assembler *assembler, struct item *item)
{
    struct statement *statement = &item->statement;
    // Even the operation may be made from variable symbols.
    const char *text = substitute(assembler, statement->operation);
    if (text == NULL)
        return false;
    struct name *name = intern(assembler, text, strlen(text));
    item->operation = find_operation(assembler, name);
    if (text != statement->operation) {
        statement->operation = name->text;
        statement->text = NULL;
    }
    return item->operation != NULL || explain_operation(assembler, item, name);
}

static void obey_conditional(struct assembler *assembler, struct item *item)
{
    struct frame *frame = assembler->frame;
    size_t next = frame->next;
    assembler->at = item->statement.operands;
    item->operation->obey(assembler);
    frame->has_fault |= has_error(item);
    record_for_listing(assembler, *item);
    for (; item->operation->obey == define_macro && next < frame->next; next++)
        record_for_listing(assembler, (struct item){.statement = frame->body->statements[next],
                                                    .origin = &frame->body->statements[next],
                                                    .macro = item->macro});
}

// A label on a statement that cannot be understood is still defined, to save a train of errors.
static void record_failure(struct assembler *assembler, struct item *item)
{
    static const struct operation placeholder = {"", OPERATION_DIRECTIVE, label_directive, 0, NULL};
    const struct statement *statement = &item->statement;
    struct frame *frame = assembler->frame;
    // What has no known operation may have been meant as a SET instruction, a USING or the END.
    if (item->operation == NULL) {
        frame->has_fault |= statement->name[0] == '&';
        assembler->has_faulty_using |= strncmp(statement->operands, "*,", 2) == 0;
        assembler->has_ended |= frame->macro == NULL && frame->next == frame->body->count;
    }
    item->operation = &placeholder;
    assemble_item(assembler, record(assembler, item));
}

static void expand_statement(struct assembler *assembler, struct item *item)
{
    struct statement *statement = &item->statement;
    if (item->macro == NULL)
        check_continuation(assembler, statement);
    if ((statement->name[0] == '\0' && statement->operation[0] == '\0') ||
        !mend_name_field(assembler, item)) {
        if (item->message != NULL ||
            (assembler->run->options.lists && (item->macro == NULL || statement->text[0] == '*')))
            record(assembler, item);
        return;
    }
    bool is_known = identify(assembler, item);
    if (is_known && item->operation->kind == OPERATION_CONDITIONAL) {
        obey_conditional(assembler, item);
    } else if (is_known && item->operation->kind == OPERATION_MACRO) {
        call_macro(assembler, item);
    } else if (!is_known || !substitute_name(assembler, statement) ||
               (!is_operation(statement, "REPRO") &&
                !substitute_field(assembler, &statement->operands, statement))) {
        record_failure(assembler, item);
    } else if (item->operation->kind == OPERATION_EXPANDED) {
        assembler->at = statement->operands;
        item->operation->obey(assembler);
        // It has had its effect, so the later passes are only to list it.
        record(assembler, item)->operation = NULL;
    } else {
        assemble_item(assembler, record(assembler, item));
    }
}

// The origin is NULL for open code itself.
static void expand_body(struct assembler *assembler, const struct statement *origin)
{
    struct frame *frame = assembler->frame;
    struct item *outer = assembler->item;
    while (frame->next < frame->body->count && !assembler->has_ended) {
        const struct statement *statement = &frame->body->statements[frame->next++];
        // The item is a copy, since a model statement must stay as it is for the next call.
        struct item item = {.statement = *statement,
                            .origin = origin != NULL ? origin : statement,
                            .model = statement,
                            .macro = frame->macro != NULL ? frame->macro->name : NULL};
        assembler->item = &item;
        use_time(assembler, strlen(statement->operands) * 2);
        void *mark = scratch_mark(assembler);
        expand_statement(assembler, &item);
        scratch_release(assembler, mark);
        assembler->item = outer;
    }
}

// Notes which statement of open code defines each name, so that a macro can ask for the attributes
// of a symbol that comes later.
static void index_definitions(struct assembler *assembler)
{
    const struct body *body = &assembler->open_code;
    for (size_t i = 0; i < body->count; i++) {
        const struct statement *statement = &body->statements[i];
        if (is_operation(statement, "MACRO")) {
            i = find_mend(body, i);
        } else if (begins_name(statement->name[0])) {
            struct name *name = intern(assembler, statement->name, strlen(statement->name));
            name->definition = name->definition != NULL ? name->definition : statement;
        }
    }
}

// A source that has lost its END may have lost more.
static void check_ending(struct assembler *assembler, size_t next)
{
    const struct body *body = &assembler->open_code;
    while (next < body->count && body->statements[next].operation[0] == '\0')
        next++;
    if (assembler->has_ended && next == body->count)
        return;
    // The message needs an item to carry it, and one with no operation does nothing else.
    struct item item = *assembler->item;
    item.origin = next < body->count ? &body->statements[next] : item.origin;
    if (next == body->count && next > 0)
        item.origin = &body->statements[next - 1];
    item.severity = assembler->has_ended ? SEVERITY_WARNING : SEVERITY_ERROR;
    item.message =
        assembler->has_ended
            ? "What follows the END is ignored. The option BATCH assembles it too."
            : "The source has no END statement. Add a last line with END on it, indented.";
    record(assembler, &item);
}

void expand_open_code(struct assembler *assembler)
{
    struct frame frame = {
        .body = &assembler->open_code, .branches_left = USUAL_BRANCHES, .section = ""};
    assembler->frame = &frame;
    index_definitions(assembler);
    expand_body(assembler, NULL);
    check_ending(assembler, frame.next);
    end_variables(assembler);
    assembler->frame = NULL;
}
