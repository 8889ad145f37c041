// Locations in a program, as a person writes them: registers, symbols, lines and addresses.
#include <ctype.h>
#include <stdio.h>

#include "mts/program/gates.h"
#include "mts/program/show.h"

uint32_t monitor_serial(const struct job *job)
{
    return job->program != NULL ? job->program->serial : 0;
}

bool monitor_check(struct job *job)
{
    if (job->program == NULL)
        return FAIL(&job->problem, "No program is loaded. Load one with $DEBUG or $LOAD.");
    return !job->program->image.is_concealed ||
           FAIL_WITH(&job->problem, ERROR_PROGRAM_CONCEALED,
                     job->program->image.is_execute_only ? "execute-only"
                                                         : "another user's, with a program key");
}

static bool parse_register(struct word word, struct location *location)
{
    bool is_general = take_prefix(&word, "GR");
    uint32_t number = 0;
    if ((!is_general && !take_prefix(&word, "FR")) ||
        !parse_count(word, is_general ? 15 : 6, &number) || (!is_general && number % 2 != 0))
        return false;
    *location =
        is_general
            ? (struct location){LOCATION_GENERAL, number, 'F', sizeof(uint32_t), .count = 1}
            : (struct location){LOCATION_FLOATING, number, 'D', sizeof(uint64_t), .count = 1};
    return true;
}

static uint32_t word_at(const struct program *program, uint32_t address)
{
    uint8_t word[sizeof(uint32_t)];
    return fetch_storage(program, address, word, sizeof word) ? load32(word) : 0;
}

static bool locate_variable(struct program *program, const struct place *place,
                            struct location *location)
{
    const struct registers *registers = &program->registers;

    // The compiler keeps busy variables in registers during a loop, so where one is depends on
    // where the program has stopped. Within a gate, that is the place of the call.
    bool is_in_call = is_at_gate(program, registers->psw.address) || is_in_gate(program);
    const struct place *holder = map_find_register(
        &program->image.map, place,
        is_in_call ? registers->general[14] & ADDRESS_MASK : registers->psw.address);
    const struct place *section = map_owner(&program->image.map, place);
    *location =
        (struct location){LOCATION_STORAGE, place->address, place->type, place->length, .count = 1};
    if (holder != NULL)
        *location = (struct location){LOCATION_GENERAL, holder->register_number, place->type,
                                      sizeof(uint32_t), .count = 1};
    else if (place->is_indirect && word_at(program, place->address) == 0)
        return FAIL(&program->job->problem,
                    "%s is an argument, and its subprogram has not yet been given one.",
                    place->name);
    else if (place->is_indirect)
        location->address = (word_at(program, place->address) + place->amount) & ADDRESS_MASK;
    for (size_t i = 0; i < SYM_MOST_EXTENTS && place->extents[i] != 0 && section != NULL; i++) {
        // A dimension with its high byte set is not a constant. It is the offset of a word that
        // holds the value.
        uint32_t extent = place->extents[i] & ADDRESS_MASK;
        location->extents[i] =
            extent == place->extents[i] ? extent : word_at(program, section->address + extent);
        location->count *= location->extents[i];
    }
    return true;
}

bool locate_symbol(struct program *program, const struct place *place, struct location *location)
{
    if (place->kind == PLACE_VARIABLE)
        return locate_variable(program, place, location);

    // A dummy section is only a layout, like a C structure. Its fields have addresses once the user
    // has said where one lies.
    bool is_dummy = place->kind == PLACE_FIELD || place->kind == PLACE_DUMMY_SECTION;
    const struct place *owner = is_dummy ? map_owner(&program->image.map, place) : NULL;
    if (is_dummy && (owner == NULL || owner->address == 0))
        return FAIL(&program->job->problem,
                    "%s is in a dummy section. Say where that lies with SDS's USING.", place->name);
    location->address = place->address + (place->kind == PLACE_FIELD ? owner->address : 0);
    if (place->kind == PLACE_LABEL || place->kind == PLACE_FIELD)
        *location = (struct location){LOCATION_STORAGE, location->address, place->type,
                                      place->length,    place->count,      .scale = place->scale};
    return true;
}

static bool parse_base(struct program *program, struct word word, struct location *location)
{
    struct job *job = program->job;
    struct word rest = word;
    uint32_t preferred = program->preferred_section != 0 ? program->preferred_section
                                                         : program->registers.psw.address;
    const struct place *place = map_find(&program->image.map, word, preferred);
    int32_t line = 0;

    // Symbols are tried first, so a label such as ADD is not taken for a hexadecimal address.
    if (place != NULL)
        return locate_symbol(program, place, location);
    if (parse_register(word, location))
        return true;
    if (take_prefix(&rest, "$") && parse_register(rest, location) &&
        location->kind == LOCATION_GENERAL) {
        *location = (struct location){
            .address = program->registers.general[location->address] & ADDRESS_MASK, .count = 1};
        return true;
    }
    if (take_prefix(&rest, "IS#") && parse_thousandths(rest, &line)) {
        place = map_find_line(&program->image.map, line, preferred);
        *location = (struct location){
            .address = place != NULL ? place->address : 0, .type = 'I', .count = 1};
        return place != NULL ||
               FAIL(&job->problem, "The deck tells of no code at or after line %.*s.", SHOW(rest));
    }
    if (word_is(word, "*")) {
        *location =
            (struct location){.address = program->registers.psw.address, .type = 'I', .count = 1};
        return true;
    }
    // Assembler programs call the registers R0 to R15, but an EQU leaves no symbol in the deck.
    uint32_t number = 0;
    rest = word;
    if (take_prefix(&rest, "R") && parse_count(rest, 15, &number))
        return FAIL(&job->problem, "\"%.*s\" is not a symbol of the program. The register is GR%u.",
                    SHOW(word), number);
    if (!parse_hex(word, ADDRESS_MASK, &location->address))
        return FAIL(&job->problem,
                    "\"%.*s\" is not a symbol of the program, a register or a hexadecimal address.",
                    SHOW(word));
    location->address += job->options.relocation;
    return true;
}

static bool parse_subscripts(struct word *rest, struct location *location)
{
    uint32_t step = location->length;
    size_t dimension = 0;
    do {
        uint32_t number = 0;
        if ((dimension > 0 && step == 0) || dimension == SYM_MOST_EXTENTS ||
            !parse_count(take_until(rest, ",)"), ADDRESS_MASK, &number) || number == 0)
            return false;
        location->address += (number - 1) * step;
        step *= location->extents[dimension++];
    } while (take_prefix(rest, ","));
    return take_prefix(rest, ")");
}

// A subscript, an offset, or an attribute.
static bool parse_suffix(struct word *rest, struct location *location)
{
    uint32_t number = 0;
    bool is_stored = location->kind == LOCATION_STORAGE;
    if (take_prefix(rest, "@T=") && rest->length > 0) {
        struct word type = take_until(rest, "@");
        location->type = (char)toupper((unsigned char)type.text[0]);
        const char *const sizes[] = {[2] = "H", [4] = "FEA", [8] = "D"};
        for (uint32_t size = 2; size < COUNT_OF(sizes) && is_stored; size *= 2)
            location->length =
                strchr(sizes[size], location->type) != NULL ? size : location->length;
        return type.length == 1 &&
               strchr(is_stored ? "CXFHEDAPZI" : "CXFED", location->type) != NULL;
    }
    if (!is_stored)
        return false;
    location->count = 1;
    if (take_prefix(rest, "@L="))
        return parse_count(take_until(rest, "@"), LONGEST_VALUE, &location->length) &&
               location->length > 0;
    if (take_prefix(rest, "("))
        return parse_subscripts(rest, location);
    bool subtracts = take_prefix(rest, "-");
    bool is_offset = (subtracts || take_prefix(rest, "+")) &&
                     parse_hex(take_until(rest, "+-@("), ADDRESS_MASK, &number);
    location->address += subtracts ? 0 - number : number;
    return is_offset;
}

bool monitor_locate(struct job *job, struct word word, struct location *location)
{
    if (word.length == 0)
        return FAIL(&job->problem, "This needs a location, such as a symbol, GR3 or 601000.");
    // A symbol may hold an at sign, and so is cut only at a whole attribute.
    struct word rest = word;
    size_t length = take_until(&rest, "+-(=").length;
    length -= rest.length > 0 && rest.text[0] == '=' && length >= strlen("@T") ? strlen("@T") : 0;
    rest = (struct word){word.text + length, word.length - length};
    *location = (struct location){.count = 1};
    if (!parse_base(job->program, (struct word){word.text, length}, location))
        return false;
    while (rest.length > 0) {
        if (!parse_suffix(&rest, location))
            return FAIL(&job->problem,
                        "\"%.*s\" is not a location. One may go on with +hex, (subscript), @T=type "
                        "and @L=length.",
                        SHOW(word));
    }
    location->address &= ADDRESS_MASK;
    location->length = location->length != 0 ? location->length : sizeof(uint32_t);
    return true;
}

bool monitor_fetch(struct job *job, struct location location, uint8_t bytes[LONGEST_VALUE])
{
    const struct registers *registers = &job->program->registers;
    if (location.kind == LOCATION_GENERAL)
        store32(bytes, registers->general[location.address]);
    if (location.kind == LOCATION_FLOATING)
        store64(bytes, registers->floating[location.address / 2]);
    return location.kind != LOCATION_STORAGE ||
           fetch_storage(job->program, location.address, bytes,
                         min32(location.length, LONGEST_VALUE)) ||
           FAIL(&job->problem, "%06X is not in the program's storage. $DISPLAY MAP shows what is.",
                location.address);
}

struct location_text monitor_name(struct job *job, struct location location)
{
    if (location.kind == LOCATION_STORAGE)
        return name_address(job->program, location.address);
    struct location_text name;
    snprintf(name.text, sizeof name.text, "%s%u", location.kind == LOCATION_GENERAL ? "GR" : "FR",
             location.address);
    return name;
}

void monitor_prefer_section(struct job *job, uint32_t address)
{
    job->program->preferred_section = address;
}

bool monitor_place_dummy(struct job *job, struct word name, uint32_t address)
{
    bool found = false;
    // Each module that uses it has described it.
    for (size_t i = 0; i < job->program->image.map.count; i++) {
        struct place *place = &job->program->image.map.places[i];
        if (place->kind == PLACE_DUMMY_SECTION && word_is(name, place->name)) {
            place->address = address;
            found = true;
        }
    }
    return found ||
           FAIL(&job->problem, "\"%.*s\" is not a dummy section of the program.", SHOW(name));
}
