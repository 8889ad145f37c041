// NAMELIST transfers. The group's variables come as items, and all is done at the finish.
#include <ctype.h>
#include <stdlib.h>

#include "mts/runtimes/fortran/runtime.h"

enum {
    MOST_VARIABLES = 4096,
    LONGEST_GROUP = 4 << 20,
};

bool namelist_item(struct fortran_state *state, const struct item *item)
{
    if (state->items.length == MOST_VARIABLES * sizeof *item)
        return fail_transfer(state, 0, "A namelist may have at most %d variables.", MOST_VARIABLES);
    buffer_append(&state->items, item, sizeof *item);
    return true;
}

static const struct item *item_at(const struct fortran_state *state, size_t index)
{
    return index < state->items.length / sizeof(struct item)
               ? (const struct item *)state->items.bytes + index
               : NULL;
}

static void fetch_name(struct fortran_state *state, const struct item *item,
                       char name[UINT8_MAX + 1])
{
    fetch_counted_text(state->transfer.call,
                       item->entry + (uint32_t)offsetof(struct namelist_entry, name), name);
}

static bool write_variable(struct fortran_state *state, const struct item *item)
{
    struct transfer *transfer = &state->transfer;
    struct buffer value = {0};
    char name[UINT8_MAX + 1];
    uint8_t bytes[LARGEST_ITEM];
    bool written = true;
    fetch_name(state, item, name);
    while (written && transfer->done < item->count) {
        call_fetch(transfer->call, item->address + transfer->done * type_size(item->type), bytes,
                   type_size(item->type));
        value.length = state->text.length = 0;
        append_listed_value(&value, item->type, bytes);
        if (transfer->done == 0)
            buffer_printf(&state->text, " %s=", name);
        buffer_printf(&state->text, "%.*s,", SHOW(trim_word(word_of(buffer_string(&value)))));
        written = transfer->call->outcome == CALL_RETURNS && write_listed_text(state, &state->text);
        // An element counts only once it is written, so that after an attention the call takes up
        // that same one.
        transfer->done += written;
    }
    buffer_free(&value);
    return written;
}

static bool write_mark(struct fortran_state *state, const char *name)
{
    state->record.length = 0;
    buffer_printf(&state->record, " &%s", name);
    return write_record(state);
}

static bool write_group(struct fortran_state *state, const char *name)
{
    struct transfer *transfer = &state->transfer;
    if (!transfer->has_group && !write_mark(state, name))
        return false;
    transfer->has_group = true;
    for (const struct item *item; (item = item_at(state, transfer->edit)) != NULL;
         transfer->edit++) {
        if (!write_variable(state, item))
            return false;
        transfer->done = 0;
    }
    return (transfer->column == 0 || write_record(state)) && write_mark(state, "END");
}

// The marks in 1/2 and $5 do not end the group. They are left to be refused as values.
static bool ends_values(const char *text, size_t at)
{
    if (text[at] == '\0' || text[at] == '!')
        return true;
    bool is_in_number = isdigit((unsigned char)text[at + 1]) &&
                        (text[at] != '/' || (at > 0 && isdigit((unsigned char)text[at - 1])));
    return strchr("&$/", text[at]) != NULL && !is_in_number;
}

// Blanks out all of the record that is not names and values: a comment, and whatever follows
// the group. Returns whether the group ends in this record.
static bool clear_remarks(struct fortran_state *state)
{
    char *text = buffer_string(&state->record);
    size_t at = 0;
    while (!ends_values(text, at)) {
        size_t after = text[at] == '\'' || text[at] == '"' ? pass_quoted(state, at) : at + 1;
        // A text that does not end takes the rest of the record.
        at = after > at ? after : state->record.length;
    }
    bool ends = text[at] != '\0' && text[at] != '!';
    memset(text + at, ' ', state->record.length - at);
    return ends;
}

static void replace_tabs(struct fortran_state *state)
{
    for (size_t at = 0; at < state->record.length; at++) {
        if (state->record.bytes[at] == '\t')
            state->record.bytes[at] = ' ';
    }
}

// If the record begins with the group's name, that is blanked out.
static bool take_group_name(struct fortran_state *state, const char *name)
{
    char *text = buffer_string(&state->record);
    struct word rest = trim_word(word_of(text));
    bool is_there = (take_prefix(&rest, "&") || take_prefix(&rest, "$")) &&
                    word_is(take_until(&rest, " ,!/"), name);
    if (is_there)
        memset(text, ' ', (size_t)(rest.text - text));
    return is_there;
}

// The records keep their columns, so that a message can tell where a fault is.
static void add_to_group(struct fortran_state *state, bool is_last)
{
    size_t length = state->record.length;
    while (length > 0 && columns_of(state)[length - 1].code == ' ')
        length--;
    buffer_append(&state->text, state->record.bytes, length);
    buffer_append(&state->group, state->columns.bytes, length * sizeof(struct column));
    if (is_last)
        return;
    buffer_append_byte(&state->text, ' ');
    buffer_append(&state->group, &(struct column){.code = END_OF_RECORD}, sizeof(struct column));
}

static void exchange(struct buffer *one, struct buffer *other)
{
    struct buffer kept = *one;
    *one = *other;
    *other = kept;
}

// The whole group is then the record.
static bool gather_group(struct fortran_state *state, const char *name)
{
    struct transfer *transfer = &state->transfer;
    while (state->text.length <= LONGEST_GROUP && read_record(state)) {
        replace_tabs(state);
        // Records are passed over until one begins with this group's name.
        transfer->has_group = transfer->has_group || take_group_name(state, name);
        if (!transfer->has_group)
            continue;
        bool is_last = clear_remarks(state);
        add_to_group(state, is_last);
        if (is_last) {
            exchange(&state->record, &state->text);
            exchange(&state->columns, &state->group);
            return true;
        }
    }
    return state->text.length > LONGEST_GROUP &&
           fail_transfer(state, HAS_ERROR_EXIT, "The group &%s has no &END in its first %d MB.",
                         name, LONGEST_GROUP >> 20);
}

// The length of the name and subscripts that are next, if an equals sign follows them; or 0.
static size_t target_length(const char *text)
{
    size_t length = strcspn(text, " ,=(");
    length += strspn(text + length, " ");
    if (text[length] == '(')
        length += strspn(text + length, "(0123456789, +-") + 1;
    length = strnlen(text, length);
    length += strspn(text + length, " ");
    return (isalpha((unsigned char)text[0]) || text[0] == '$') && text[length] == '=' ? length : 0;
}

static bool find_element(struct fortran_state *state, const struct item *item,
                         struct word subscripts, uint32_t *element)
{
    struct namelist_entry entry;
    call_fetch(state->transfer.call, item->entry, &entry, offsetof(struct namelist_entry, name));

    // In FORTRAN the first subscript varies fastest.
    uint32_t stride = 1;
    for (size_t i = 0; i < MOST_DIMENSIONS && take_prefix(&subscripts, i == 0 ? "(" : ","); i++) {
        uint32_t subscript = 0;
        if (!parse_count(trim_word(take_until(&subscripts, ",)")), load32(entry.extents[i]),
                         &subscript) ||
            subscript == 0)
            return false;
        *element += (subscript - 1) * stride;
        stride *= load32(entry.extents[i]);
    }
    return subscripts.length == 0 || (stride == item->count && subscripts.text[0] == ')');
}

static const struct item *take_target(struct fortran_state *state, size_t length, uint32_t *element)
{
    size_t column = state->transfer.column;
    struct word rest = {buffer_string(&state->record) + column, length};
    struct word wanted = take_until(&rest, " (");
    char name[UINT8_MAX + 1];
    const struct item *item = NULL;
    for (size_t i = 0; (item = item_at(state, i)) != NULL; i++) {
        fetch_name(state, item, name);
        if (word_is(wanted, name))
            break;
    }
    *element = 0;
    state->transfer.column += length + 1;
    state->transfer.needs_separator = false;
    if (item != NULL && find_element(state, item, trim_word(rest), element))
        return item;
    fail_in_field(
        state, trim_word((struct word){wanted.text, length}),
        (struct fault){item == NULL ? "is not in the namelist" : "is outside its array", NULL});
    return NULL;
}

static bool read_group(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    struct job *job = transfer->call->job;
    const struct item *item = NULL;
    const char *text = buffer_string(&state->record);
    for (uint32_t element = 0; transfer->call->outcome == CALL_RETURNS;) {
        size_t next = transfer->column + strspn(text + transfer->column, " \t,");
        size_t length = transfer->repeats == 0 ? target_length(text + next) : 0;
        if (transfer->repeats == 0 && text[next] == '\0')
            return true;
        if (!check_events(job->task, &job->problem))
            transfer->call->outcome = CALL_ABANDONED; // its records cannot be read again
        if (length > 0) {
            transfer->column = next;
            if ((item = take_target(state, length, &element)) == NULL)
                return false;
        } else if (item == NULL || element >= item->count) {
            next = transfer->repeats > 0 ? transfer->value_column : next;
            return fail_in_field(state, (struct word){text + next, strcspn(text + next, " ,")},
                                 (struct fault){"is a value with no variable to go in", NULL});
        } else if (!read_listed_value(state, item->type,
                                      item->address + element++ * type_size(item->type))) {
            return false;
        }
    }
    return false;
}

bool namelist_finish(struct fortran_state *state)
{
    char name[UINT8_MAX + 1];
    fetch_counted_text(state->transfer.call, state->transfer.specification, name);
    if (state->transfer.call->outcome != CALL_RETURNS)
        return false;
    return state->transfer.is_input ? gather_group(state, name) && read_group(state)
                                    : write_group(state, name);
}
