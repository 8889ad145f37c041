// Sections, external names, and the location counter.
//
// Each section has its own counter, which starts at zero in every pass, so the source may leave a
// section and come back to it. A control section (CSECT) has text and is loaded. A dummy section
// (DSECT) only describes storage. An external name is treated as a section with nothing in it, so
// that an address relative to it needs no special case. The deck knows each of these by a number,
// its ESDID.
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/output/output.h"

enum {
    MOST_ESDIDS = 16000 // short of X'4040', which is a blank field
};

void give_esdid(struct assembler *assembler, struct section *section)
{
    if (assembler->esdids == MOST_ESDIDS)
        give_up(assembler, "There are more than %d sections and external names.", MOST_ESDIDS);
    if (section->esdid == 0)
        section->esdid = ++assembler->esdids;
}

// An object deck keeps only the first eight characters of a name.
static void check_external_name(struct assembler *assembler, const struct name *name)
{
    char key[1 + SYMBOL_LENGTH] = "<";
    size_t length = strnlen(name->text, SYMBOL_LENGTH);
    memcpy(key + 1, name->text, length);
    struct name *shortened = intern_exactly(assembler, key, length + 1);
    if (shortened->whole == NULL)
        shortened->whole = name;
    if (shortened->whole != name)
        remark(assembler, SEVERITY_ERROR,
               "The external names %s and %s must differ in their first %d characters.",
               shortened->whole->text, name->text, SYMBOL_LENGTH);
}

static struct section *add_section(struct assembler *assembler, struct name *name,
                                   enum section_kind kind)
{
    struct section *section = keep(assembler, sizeof *section);
    *section = (struct section){.name = name, .kind = kind, .alignment = DOUBLEWORD};
    *assembler->last_section = section;
    assembler->last_section = &section->next;
    if (kind != SECTION_DUMMY)
        give_esdid(assembler, section);
    return section;
}

struct section *external_section(struct assembler *assembler, struct name *name,
                                 enum section_kind kind)
{
    check_external_name(assembler, name);
    if (name->external == NULL)
        name->external = add_section(assembler, name, kind);
    if (kind == SECTION_WEAK)
        name->external->kind = kind;
    return name->external;
}

static struct value start_of(struct section *section)
{
    return (struct value){.length = 1, .term_count = 1, .signs = {1}, .sections = {section}};
}

// There is one unnamed section of each kind.
static bool enter_section(struct assembler *assembler, struct name *label, enum section_kind kind)
{
    // An unnamed section is kept under a digit, which no label can be.
    struct name *holder = label != NULL ? label : intern(assembler, &(char){(char)('0' + kind)}, 1);
    if (holder->section == NULL)
        holder->section =
            add_section(assembler, label != NULL ? label : intern(assembler, "", 0), kind);
    if (holder->section->kind != kind)
        return COMPLAIN(assembler, "%s is already a section of another kind.", holder->text);
    if (assembler->section != holder->section)
        assembler->flow = (struct flow){0};
    assembler->section = holder->section;
    if (label == NULL)
        return true;
    if (kind != SECTION_DUMMY)
        check_external_name(assembler, label);
    // Coming back to a section does not define its name a second time.
    if (label->pass != assembler->pass || label->attributes.type != 'J')
        define_symbol(assembler, label, start_of(label->section),
                      (struct attributes){.type = 'J', .length = 1});
    return true;
}

struct value location_now(struct assembler *assembler)
{
    if (assembler->section == NULL)
        enter_section(assembler, NULL, SECTION_CONTROL);
    struct value value = start_of(assembler->section);
    value.number = assembler->section != NULL ? (int32_t)assembler->section->location : 0;
    return value;
}

void set_location(struct assembler *assembler, int64_t location)
{
    struct section *section = location_now(assembler).sections[0];
    if (location > HIGHEST_ADDRESS) {
        remark(assembler, SEVERITY_ERROR, "This takes the section past the 16 MB of addresses.");
        return;
    }
    section->location = (uint32_t)location;
    if (section->location > section->length)
        section->length = section->location;
}

void emit(struct assembler *assembler, const uint8_t *bytes, size_t length)
{
    struct value location = location_now(assembler);
    record_bytes(assembler, location, bytes, length);
    set_location(assembler, location.number + (int64_t)length);
}

void align(struct assembler *assembler, uint32_t boundary, bool fills)
{
    static const uint8_t zeros[DOUBLEWORD];
    uint32_t location = (uint32_t)location_now(assembler).number;
    uint32_t gap = (0 - location) % boundary;
    if (fills)
        emit(assembler, zeros, gap);
    else
        set_location(assembler, location + gap);
}

// Each control section follows the one before, at the lengths that the latest pass found.
void rewind_sections(struct assembler *assembler)
{
    uint64_t origin = assembler->start;
    for (struct section *section = assembler->sections; section != NULL; section = section->next) {
        if (section->kind == SECTION_CONTROL) {
            section->origin = divide_up((uint32_t)origin, DOUBLEWORD) * DOUBLEWORD;
            origin = (uint64_t)section->origin + section->length;
        }
        if (origin > HIGHEST_ADDRESS)
            give_up(assembler, "The sections together are past the 16 MB of addresses.");
        section->location = section->length = 0;
    }
    assembler->section = NULL;
    assembler->flow = (struct flow){0};
}

void resume_first_section(struct assembler *assembler)
{
    assembler->section = assembler->sections;
    while (assembler->section != NULL &&
           (assembler->section->kind != SECTION_CONTROL || assembler->section->length == 0))
        assembler->section = assembler->section->next;
    if (assembler->section != NULL)
        set_location(assembler, assembler->section->length);
}

bool section_directive(struct assembler *assembler)
{
    struct name *label = NULL;
    // A section with a faulty name is begun all the same, as an unnamed one.
    label_of(assembler, &label);
    if (label == NULL)
        intern(assembler, assembler->at, strlen(assembler->at))->is_misplaced = true;
    if (!enter_section(assembler, label, (enum section_kind)assembler->item->operation->variant))
        return false;
    assembler->listing.location = assembled_address(location_now(assembler));
    return true;
}

bool start_directive(struct assembler *assembler)
{
    int32_t start = 0;
    if (assembler->section != NULL && assembler->section->kind == SECTION_CONTROL &&
        assembler->section->length > 0)
        return COMPLAIN(assembler, "START must come before any code. Use CSECT here.");
    if (!is_omitted(assembler) && !take_number(assembler, "The start", 0, HIGHEST_ADDRESS, &start))
        return false;
    assembler->start = (uint32_t)start;
    return section_directive(assembler);
}

bool dxd_directive(struct assembler *assembler)
{
    struct name *label = NULL;
    if (!label_of(assembler, &label) || label == NULL)
        return COMPLAIN(assembler, "DXD needs a name.");
    // The operands are laid out as a section of their own, only to find its length.
    struct section *outer = assembler->section;
    if (!enter_section(assembler, label, SECTION_PSEUDO_REGISTER))
        return false;
    struct constant constant;
    bool taken = true;
    for (bool is_first = true; taken && (is_first || take(assembler, ',')); is_first = false) {
        taken = take_constant(assembler, &constant);
        if (taken && is_first)
            label->section->alignment = (uint8_t)constant.alignment;
        if (taken) {
            align(assembler, constant.alignment, false);
            set_location(assembler,
                         label->section->location + (int64_t)(constant.total_bits + 7) / 8);
        }
    }
    assembler->section = outer;
    return taken && expect_no_more(assembler);
}

bool extrn_directive(struct assembler *assembler)
{
    enum section_kind kind = (enum section_kind)assembler->item->operation->variant;
    do {
        struct name *name = NULL;
        if (!take_name(assembler, &name))
            return false;
        if (name->pass != assembler->pass || name->external == NULL ||
            name->value.sections[0] != name->external)
            define_symbol(
                assembler, name, start_of(external_section(assembler, name, kind)),
                (struct attributes){.type = kind == SECTION_WEAK ? '$' : 'T', .length = 1});
    } while (take(assembler, ','));
    return expect_no_more(assembler);
}

bool entry_directive(struct assembler *assembler)
{
    do {
        struct name *name = NULL;
        if (!take_name(assembler, &name))
            return false;
        name->is_called = assembler->has_entries = true;
        struct value value = symbol_value(assembler, name);
        check_external_name(assembler, name);
        if (!is_address(value) || value.sections[0]->kind != SECTION_CONTROL)
            return COMPLAIN(assembler, "The entry %s must be in a control section.", name->text);
        name->is_entry = name->section == NULL;
    } while (take(assembler, ','));
    return expect_no_more(assembler);
}

// ORG [expression]
// With no operand it goes to the highest location that the section has reached.
bool org_directive(struct assembler *assembler)
{
    struct value value = location_now(assembler);
    const struct section *section = value.sections[0];
    define_label(assembler, (struct attributes){.type = 'U', .length = 1});
    value.number = (int32_t)section->length;
    assembler->flow = (struct flow){0};
    if (!is_omitted(assembler) &&
        (!take_expression(assembler, &value) || !expect_no_more(assembler)))
        return false;
    if (!is_address(value) || value.sections[0] != section || value.number < 0)
        return COMPLAIN(assembler, "ORG needs an address within the present section.");
    set_location(assembler, value.number);
    assembler->listing.addresses[1] = assembled_address(value);
    return true;
}

// CNOP offset "," boundary
// It aligns with instructions that do nothing, so that the program can run through the gap.
bool cnop_directive(struct assembler *assembler)
{
    static const uint8_t no_operation[] = {OPCODE_BCR, 0};
    int32_t offset = 0;
    int32_t boundary = 0;
    if (!take_number(assembler, "The offset", 0, DOUBLEWORD - 2, &offset) ||
        !expect(assembler, ',') ||
        !take_number(assembler, "The boundary", 4, DOUBLEWORD, &boundary))
        return false;
    if (offset % 2 != 0 || boundary % 4 != 0 || offset >= boundary)
        return COMPLAIN(assembler, "CNOP needs an even offset within a boundary of 4 or 8.");
    align(assembler, 2, true);
    define_label(assembler, (struct attributes){.type = 'I', .length = 1});
    for (int32_t gap = (offset - location_now(assembler).number) & (boundary - 1); gap > 0;
         gap -= 2)
        emit(assembler, no_operation, sizeof no_operation);
    return expect_no_more(assembler);
}

bool label_directive(struct assembler *assembler)
{
    define_label(assembler, (struct attributes){.type = 'U', .length = 1});
    return true;
}
