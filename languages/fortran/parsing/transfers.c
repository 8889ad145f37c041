// The input and output statements. Each becomes a series of requests to the library: one to begin,
// one for each item, and one to finish. The compiler never matches items with a format's fields.
// The library does that as the items arrive, so an implied DO is just a loop around requests.
// formats/fortran/interface.h has the codes.
#include <ctype.h>

#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

enum {
    READER_UNIT = 5,
    PRINTER_UNIT = 6,
    PUNCH_UNIT = 7,
};

struct transfer {
    bool is_input;
    enum transfer_style style;
    struct node *unit;
    struct node *specification;
    struct node *record;
    const struct symbol *namelist;
    struct label *at_end;
    struct label *on_error;
};

static void add_request(struct compiler *compiler, const struct transfer *transfer, uint32_t code,
                        struct node *first, struct node *second, struct node *third)
{
    add_service(compiler, code, first, second, third);
    if (transfer->at_end == NULL && transfer->on_error == NULL)
        return;
    struct node *result = storage_node(compiler, make_temporary(compiler, TYPE_INTEGER));
    add_operation(compiler, OPERATION_CODE, result, NULL);
    add_operation(compiler, OPERATION_COMPARE, result, integer_node(compiler, RC_END_EXIT));
    if (transfer->at_end != NULL)
        add_branch(compiler, IF_EQUAL, transfer->at_end);
    if (transfer->on_error != NULL)
        add_branch(compiler, IF_HIGH, transfer->on_error);
}

static struct node *address_of(struct compiler *compiler, struct symbol *symbol)
{
    return address_node(compiler, storage_node(compiler, symbol));
}

static struct node *whole_size(struct compiler *compiler, const struct symbol *symbol,
                               const char *at)
{
    struct node *size = integer_node(compiler, (int32_t)type_size(symbol->type));
    for (uint32_t i = 0; i < symbol->rank; i++) {
        if (symbol->bounds[i].variable == NULL && symbol->bounds[i].value == 0)
            fail(compiler, at, "The size of %s is not known, so it cannot be transferred whole.",
                 symbol->name);
        size = combine(compiler, NODE_MULTIPLY, size, symbol->bounds[i].extent);
    }
    return size;
}

// item = array | reference | expression
// An expression can only be written.
static void take_item(struct compiler *compiler, const struct transfer *transfer)
{
    const char *at = compiler->at;
    struct word name = {at, name_length(at)};
    const struct symbol *symbol = find_symbol(compiler, name);
    bool is_whole = symbol != NULL && symbol->rank > 0 && strchr(",)", at[name.length]) != NULL;
    struct node *item = transfer->is_input || is_whole ? take_reference(compiler, true)
                                                       : parse_expression(compiler);
    struct node *size =
        is_whole ? whole_size(compiler, symbol, at)
                 : integer_node(compiler, item->kind == NODE_TEXT ? item->integer
                                                                  : (int32_t)type_size(item->type));
    if (item->kind == NODE_NAME)
        *(transfer->is_input ? &item->symbol->is_set : &item->symbol->is_used) = true;
    add_request(compiler, transfer, SERVICE_ITEM | (uint32_t)item->type << DETAIL_SHIFT,
                address_node(compiler, lower_argument(compiler, item)), size, NULL);
}

static bool is_sublist(struct compiler *compiler, const char *inside, bool is_input)
{
    const char *end = find_outside(inside, "");
    const struct symbol *lone =
        find_symbol(compiler, (struct word){inside, (size_t)(end - inside)});
    count_work(compiler, (size_t)(end - inside));
    if (is_input || (lone != NULL && lone->rank > 0) ||
        (*inside == '(' && find_loop_control(compiler, inside + 1) != NULL))
        return true;
    return *end == ')' && strchr(",)", end[1]) != NULL && *find_outside(inside, ",") == ',' &&
           name_length(inside) > 0;
}

// list = element {"," element}
// element = "(" list "," control ")" | "(" list ")" | item
static void take_list(struct compiler *compiler, const struct transfer *transfer, const char *end)
{
    go_deeper(compiler);
    do {
        const char *inside = compiler->at + 1;
        const char *control = *compiler->at == '(' ? find_loop_control(compiler, inside) : NULL;
        if (control != NULL) {
            // The control is written after the list, but its code must come first, so it is read
            // first.
            compiler->at = control + 1;
            const struct loop *loop = begin_loop(compiler);
            require_text(compiler, ")");
            const char *after = compiler->at;
            compiler->at = inside;
            take_list(compiler, transfer, control);
            end_loop(compiler, loop);
            compiler->at = after;
        } else if (*compiler->at == '(' && is_sublist(compiler, inside, transfer->is_input)) {
            compiler->at = inside;
            take_list(compiler, transfer, find_outside(inside, ""));
            require_text(compiler, ")");
        } else {
            take_item(compiler, transfer);
        }
    } while (compiler->at != end && take_if(compiler, ","));
    if (compiler->at != end)
        fail_expecting(compiler, "a comma");
    compiler->depth--;
}

static void add_namelist_item(struct compiler *compiler, const struct transfer *transfer,
                              struct symbol *member)
{
    struct namelist_entry entry = {.name = {(uint8_t)strlen(member->name)}};
    for (size_t i = 0; i < entry.name[0]; i++)
        entry.name[1 + i] = ebcdic_from_latin1((uint8_t)member->name[i]);
    for (uint32_t i = 0; i < member->rank; i++) {
        if (member->bounds[i].value == 0)
            fail(compiler, NULL, "%s is in a namelist, so its dimensions must be constants.",
                 member->name);
        store32(entry.extents[i], (uint32_t)member->bounds[i].value);
    }
    add_request(compiler, transfer, SERVICE_ITEM | (uint32_t)member->type << DETAIL_SHIFT,
                address_of(compiler, member), whole_size(compiler, member, NULL),
                address_of(compiler, make_data(compiler, &entry, sizeof entry)));
}

// format = "*" | label | text | array | namelist
static void take_format(struct compiler *compiler, struct transfer *transfer)
{
    const char *at = compiler->at;
    transfer->style = STYLE_FORMATTED;
    if (take_if(compiler, "*")) {
        transfer->style = STYLE_LISTED;
    } else if (isdigit((unsigned char)*at)) {
        transfer->specification = address_of(compiler, scan_label(compiler, true)->format);
    } else if (*at == '"') {
        transfer->specification =
            address_node(compiler, lower_argument(compiler, scan_constant(compiler)));
    } else {
        struct symbol *symbol = name_length(at) > 0 ? scan_symbol(compiler) : NULL;
        if (symbol == NULL || (symbol->kind != SYMBOL_NAMELIST && symbol->rank == 0))
            fail(compiler, at,
                 "A format must be a label, an array, a text, a namelist or *. For a plain list, "
                 "write READ *, X or PRINT *, X.");
        transfer->namelist = symbol->kind == SYMBOL_NAMELIST ? symbol : NULL;
        transfer->style = transfer->namelist != NULL ? STYLE_NAMELIST : STYLE_FORMATTED;
        transfer->specification = address_of(
            compiler,
            transfer->namelist != NULL ? make_counted_text(compiler, symbol->name) : symbol);
    }
}

static struct node *take_lowered_integer(struct compiler *compiler)
{
    return lower(compiler, parse_integer_expression(compiler));
}

// controls = "(" (unit | "*") ["'" record] ["," format] {"," ("END=" | "ERR=") label} ")"
static void take_controls(struct compiler *compiler, struct transfer *transfer)
{
    transfer->style = STYLE_UNFORMATTED;
    transfer->unit = take_if(compiler, "*")
                         ? integer_node(compiler, transfer->is_input ? READER_UNIT : PRINTER_UNIT)
                         : take_lowered_integer(compiler);
    if (take_if(compiler, "'"))
        transfer->record = take_lowered_integer(compiler);
    for (bool is_first = true; take_if(compiler, ","); is_first = false) {
        if (take_if(compiler, "END="))
            transfer->at_end = scan_label(compiler, false);
        else if (take_if(compiler, "ERR="))
            transfer->on_error = scan_label(compiler, false);
        else if (is_first)
            take_format(compiler, transfer);
        else
            fail_expecting(compiler, "END= or ERR=");
    }
    require_text(compiler, ")");
}

static void add_transfer(struct compiler *compiler, const struct transfer *transfer)
{
    uint32_t flags = (transfer->at_end != NULL ? HAS_END_EXIT : 0U) |
                     (transfer->on_error != NULL ? HAS_ERROR_EXIT : 0U) |
                     (transfer->record != NULL ? IS_DIRECT : 0U);
    add_request(compiler, transfer,
                (transfer->is_input ? SERVICE_READ : SERVICE_WRITE) |
                    (uint32_t)transfer->style << DETAIL_SHIFT | flags,
                transfer->unit, transfer->specification, transfer->record);
    // A namelist takes the place of both the format and the list.
    if (transfer->namelist != NULL) {
        for (uint32_t i = 0; i < transfer->namelist->member_count; i++)
            add_namelist_item(compiler, transfer, transfer->namelist->members[i]);
    } else if (take_if(compiler, ",") || *compiler->at != '\0') {
        take_list(compiler, transfer, compiler->at + strlen(compiler->at));
    }
    add_request(compiler, transfer, SERVICE_FINISH, NULL, NULL, NULL);
}

// (READ | WRITE | PRINT | PUNCH) (controls | format) [[","] list]
static void take_transfer(struct compiler *compiler, bool is_input, int32_t usual_unit)
{
    struct transfer transfer = {.is_input = is_input, .unit = integer_node(compiler, usual_unit)};
    if (take_if(compiler, "("))
        take_controls(compiler, &transfer);
    else
        take_format(compiler, &transfer);
    add_transfer(compiler, &transfer);
}

void obey_read(struct compiler *compiler)
{
    take_transfer(compiler, true, READER_UNIT);
}

void obey_write(struct compiler *compiler)
{
    if (*compiler->at != '(')
        fail(compiler, compiler->at,
             "WRITE needs a unit and a format in parentheses, as in WRITE (6,*) X.");
    take_transfer(compiler, false, PRINTER_UNIT);
}

void obey_print(struct compiler *compiler)
{
    take_transfer(compiler, false, PRINTER_UNIT);
}

void obey_punch(struct compiler *compiler)
{
    take_transfer(compiler, false, PUNCH_UNIT);
}

void obey_rewind(struct compiler *compiler)
{
    add_service(compiler, SERVICE_REWIND, take_lowered_integer(compiler), NULL, NULL);
}

void obey_backspace(struct compiler *compiler)
{
    add_service(compiler, SERVICE_BACKSPACE, take_lowered_integer(compiler), NULL, NULL);
}

void obey_end_file(struct compiler *compiler)
{
    add_service(compiler, SERVICE_END_FILE, take_lowered_integer(compiler), NULL, NULL);
}

// FIND "(" unit "'" record ")"
void obey_find(struct compiler *compiler)
{
    require_text(compiler, "(");
    struct node *unit = take_lowered_integer(compiler);
    require_text(compiler, "'");
    add_service(compiler, SERVICE_FIND, unit, take_lowered_integer(compiler), NULL);
    require_text(compiler, ")");
}

// DEFINE FILE unit "(" records "," length "," ("L" | "E" | "U") "," name ")" {"," ...}
// With U, the length is in words.
void define_files(struct compiler *compiler)
{
    do {
        struct node *unit = integer_node(compiler, scan_number(compiler));
        require_text(compiler, "(");
        struct node *records = integer_node(compiler, scan_number(compiler));
        require_text(compiler, ",");
        int32_t length = scan_number(compiler);
        require_text(compiler, ",");
        if (take_if(compiler, "U"))
            length = (int32_t)min32((uint32_t)length, LARGEST_AREA) * WORD_BYTES;
        else if (!take_if(compiler, "L") && !take_if(compiler, "E"))
            fail_expecting(compiler, "L, E or U");
        require_text(compiler, ",");
        const char *at = compiler->at;
        struct symbol *variable = scan_variable(compiler);
        if (!is_integer(variable->type) || variable->rank > 0)
            fail(compiler, at, "%s must be an integer variable.", variable->name);
        // The library sets it after each transfer, so it must never be kept in a register.
        variable->is_shared = true;
        require_text(compiler, ")");
        add_service(compiler, SERVICE_DEFINE, unit, records, integer_node(compiler, length));
        add_service(compiler, SERVICE_ASSOCIATE | (uint32_t)variable->type << DETAIL_SHIFT, unit,
                    address_of(compiler, variable), NULL);
    } while (take_if(compiler, ","));
}
