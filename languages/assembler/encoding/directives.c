// The table of assembler instructions, and those of them that need no file of their own.
#include <ctype.h>

#include "base/text/ebcdic.h"
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/output/output.h"

// name EQU expression ["," [length] ["," type]]
static bool equ_directive(struct assembler *assembler)
{
    struct name *label = NULL;
    struct value value;
    if (!label_of(assembler, &label) || label == NULL)
        return COMPLAIN(assembler, "EQU needs a name, beginning in column 1.");
    // This matters only if the name is left without a value.
    label->has_faulty_label = true;
    if (!take_expression(assembler, &value))
        return false;
    int32_t length = (int32_t)value.length;
    int32_t type = ebcdic_from_latin1('U');
    if ((take(assembler, ',') && !is_omitted(assembler) &&
         !take_number(assembler, "The length", 0, UINT16_MAX, &length)) ||
        (take(assembler, ',') && !take_number(assembler, "The type", 0, UINT8_MAX, &type)))
        return false;
    // A name that depends on a later symbol stays undefined until a pass knows that one.
    if (!value.is_unknown)
        define_symbol(assembler, label, value,
                      (struct attributes){.type = (char)ebcdic_to_latin1((uint8_t)type),
                                          .length = (uint32_t)length});
    if (assembler->section != NULL && is_same_place(value, location_now(assembler)))
        flow_into_label(assembler);
    assembler->listing.addresses[1] = assembled_address(value);
    return expect_no_more(assembler);
}

static bool end_directive(struct assembler *assembler)
{
    struct value *entry = &assembler->object.entry;
    assembler->has_ended = true;
    assembler->sizes = false;
    // The earlier passes find the entry too, so that the last can follow the program from there.
    if (is_omitted(assembler))
        return true;
    if (!take_expression(assembler, entry))
        return false;
    if (!is_address(*entry) || (entry->sections[0]->kind != SECTION_CONTROL &&
                                entry->sections[0]->kind != SECTION_EXTERNAL))
        return COMPLAIN(assembler,
                        "END needs the address at which the program begins, or nothing.");
    return true;
}

static bool take_option(struct assembler *assembler, const struct keyword *table, const char *what,
                        int *value)
{
    struct word word = {assembler->at, strcspn(assembler->at, ", \t")};
    struct problem problem;
    assembler->at += word.length;
    return choose_keyword(table, word, what, value, &problem) ||
           COMPLAIN(assembler, "%s", problem.text);
}

static bool print_directive(struct assembler *assembler)
{
    static const struct keyword words[] = {
        {"ON", 0, 0},     {"OFF", 0, 1},  {"GEN", 0, 2}, {"NOGEN", 0, 3},
        {"NODATA", 0, 4}, {"DATA", 0, 5}, {0},
    };
    struct print_options *print = &assembler->listing.print;
    bool *const switches[] = {&print->is_off, &print->hides_generated, &print->shows_all_data};
    do {
        int chosen = 0;
        if (!take_option(assembler, words, "an option of PRINT", &chosen))
            return false;
        // The words come in pairs, of which the first clears a switch and the second sets it.
        *switches[chosen / 2] = chosen % 2 != 0;
    } while (take(assembler, ','));
    return true;
}

// The variant says whether it is PUSH.
static bool stack_directive(struct assembler *assembler)
{
    static const struct keyword words[] = {{"USING", 0, true}, {"PRINT", 0, false}, {0}};
    bool pushes = assembler->item->operation->variant;
    do {
        int is_using = false;
        if (!take_option(assembler, words, "USING or PRINT", &is_using))
            return false;
        uint32_t *count = is_using ? &assembler->using_pushes : &assembler->print_pushes;
        if (*count == (pushes ? MOST_PUSHES : 0))
            return COMPLAIN(assembler, "%s",
                            pushes ? "There are too many PUSHes."
                                   : "There is no PUSH for this POP.");
        if (is_using && pushes)
            assembler->pushed_usings[(*count)++] = assembler->usings;
        else if (is_using)
            assembler->usings = assembler->pushed_usings[--*count];
        else if (pushes)
            assembler->pushed_prints[(*count)++] = assembler->listing.print;
        else
            assembler->listing.print = assembler->pushed_prints[--*count];
    } while (take(assembler, ','));
    return true;
}

static bool eject_directive(struct assembler *assembler)
{
    if (!assembler->listing.print.is_off)
        assembler->listing.lines_left = 0;
    assembler->listing.skips_item = true;
    return true;
}

static bool title_directive(struct assembler *assembler)
{
    const char *title = NULL;
    if (!take_quoted(assembler, &title))
        return false;
    if (assembler->is_last_pass)
        assembler->listing.title = keep_text(assembler, title, strlen(title));
    return eject_directive(assembler);
}

static bool space_directive(struct assembler *assembler)
{
    int32_t count = 1;
    assembler->sizes = false;
    if (isdigit((unsigned char)*assembler->at) &&
        !take_number(assembler, "The count", 0, INT32_MAX, &count))
        return false;
    list_blank_lines(assembler, (uint32_t)count);
    assembler->listing.skips_item = true;
    return true;
}

// The variant says whether it is PUNCH. The operand of a REPRO is the card after it.
static bool punch_directive(struct assembler *assembler)
{
    const char *text = assembler->at;
    if (assembler->item->operation->variant && !take_quoted(assembler, &text))
        return false;
    punch_card(assembler, text);
    return true;
}

static bool ignore(struct assembler *assembler)
{
    (void)assembler;
    return true;
}

bool ignores_name(const struct operation *operation)
{
    operation_function *obey = operation->obey;
    return operation->kind == OPERATION_CONDITIONAL || obey == ignore || obey == end_directive ||
           obey == using_directive || obey == drop_directive || obey == eject_directive ||
           obey == space_directive || obey == title_directive || obey == print_directive ||
           obey == stack_directive || obey == punch_directive || obey == entry_directive ||
           obey == extrn_directive;
}

#define DIRECTIVE(name, function, variant)                 \
    {                                                      \
        name, OPERATION_DIRECTIVE, function, variant, NULL \
    }

void define_directives(struct assembler *assembler)
{
    static const struct operation directives[] = {
        DIRECTIVE("AMODE", ignore, 0),
        DIRECTIVE("CCW", ccw_directive, 0),
        DIRECTIVE("CNOP", cnop_directive, 0),
        DIRECTIVE("COM", section_directive, SECTION_COMMON),
        DIRECTIVE("CSECT", section_directive, SECTION_CONTROL),
        DIRECTIVE("CXD", cxd_directive, 0),
        DIRECTIVE("DC", data_directive, true),
        DIRECTIVE("DROP", drop_directive, 0),
        DIRECTIVE("DS", data_directive, false),
        DIRECTIVE("DSECT", section_directive, SECTION_DUMMY),
        DIRECTIVE("DXD", dxd_directive, 0),
        DIRECTIVE("EJECT", eject_directive, 0),
        DIRECTIVE("END", end_directive, 0),
        DIRECTIVE("ENTRY", entry_directive, 0),
        DIRECTIVE("EQU", equ_directive, 0),
        DIRECTIVE("EXTRN", extrn_directive, SECTION_EXTERNAL),
        DIRECTIVE("ICTL", ignore, 0), // it was obeyed as the cards were read
        DIRECTIVE("ISEQ", ignore, 0),
        DIRECTIVE("LTORG", ltorg_directive, 0),
        DIRECTIVE("ORG", org_directive, 0),
        DIRECTIVE("POP", stack_directive, false),
        DIRECTIVE("PRINT", print_directive, 0),
        DIRECTIVE("PUNCH", punch_directive, true),
        DIRECTIVE("PUSH", stack_directive, true),
        DIRECTIVE("REPRO", punch_directive, false),
        DIRECTIVE("RMODE", ignore, 0),
        DIRECTIVE("SPACE", space_directive, 0),
        DIRECTIVE("START", start_directive, SECTION_CONTROL),
        DIRECTIVE("TITLE", title_directive, 0),
        DIRECTIVE("USING", using_directive, 0),
        DIRECTIVE("WXTRN", extrn_directive, SECTION_WEAK),
    };
    define_operations(assembler, directives, COUNT_OF(directives));
}
