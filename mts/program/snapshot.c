// A stopped program as data, for the debugger's view: all that SDS's DISPLAY and DUMP could show,
// within bounds.
#include <stdlib.h>

#include "mts/program/reports.h"
#include "mts/program/show.h"
#include "vm360/disassemble.h"

enum {
    MOST_STEPS = 300,         // names and sections looked at
    MOST_ELEMENTS = 50,       // of one array
    LONGEST_ELEMENT = 136,    // bytes, so that a printer's line is whole
    MOST_VALUE_BYTES = 32768, // of all the values' text; past it, arrays have only one element
};

struct snapshot {
    struct program *program;
    json_t *symbols;
    size_t value_bytes;
    uint32_t steps;
};

// Each name costs a search of the map, which may be long, so other tasks get their turns between.
static bool take_step(struct snapshot *snapshot)
{
    check_events(snapshot->program->job->task, &(struct problem){0});
    return ++snapshot->steps <= MOST_STEPS;
}

static json_t *describe_value(struct location location, const uint8_t *bytes)
{
    struct buffer text = {0};
    append_value(&text, location, bytes);
    json_t *value = reported_text(text.bytes, text.length);
    buffer_free(&text);
    return value;
}

static json_t *describe_elements(struct snapshot *snapshot, struct location location)
{
    json_t *values = json_array();
    uint8_t bytes[LONGEST_VALUE];
    uint32_t step = location.length;
    location.length = min32(location.length, LONGEST_ELEMENT);
    for (uint32_t i = 0; i < min32(location.count, MOST_ELEMENTS); i++, location.address += step) {
        if ((i > 0 && snapshot->value_bytes > MOST_VALUE_BYTES) ||
            !monitor_fetch(snapshot->program->job, location, bytes))
            break;
        json_t *value = describe_value(location, bytes);
        snapshot->value_bytes += json_string_length(value);
        json_array_append_new(values, value);
    }
    return values;
}

static void add_symbol(struct snapshot *snapshot, const struct place *place)
{
    struct location location;
    if (!locate_symbol(snapshot->program, place, &location) || location.length == 0)
        return;
    json_t *extents = json_array();
    for (size_t i = 0; i < SYM_MOST_EXTENTS && location.extents[i] != 0; i++)
        json_array_append_new(extents, json_integer(location.extents[i]));
    json_array_append_new(
        snapshot->symbols,
        json_pack("{s:o, s:s#, s:I, s:I, s:o, s:I, s:o}", "name",
                  reported_text(place->name, strlen(place->name)), "type", &place->type, 1,
                  "length", (json_int_t)place->length, "count", (json_int_t)location.count,
                  "extents", extents, location.kind == LOCATION_STORAGE ? "address" : "register",
                  (json_int_t)location.address, "values", describe_elements(snapshot, location)));
}

static bool is_in_section(const struct place *place, const struct place *section)
{
    return place->module == section->module && place->section == section->section;
}

// A label such as `LOOP DS 0H` has the type of data, but names an instruction.
static bool names_code(const struct map *map, const struct place *label)
{
    if (label->kind != PLACE_LABEL || label->type != 'H')
        return false;
    const struct place *line = map_nearest(map, PLACE_LINE, label->address);
    return line != NULL && line->address == label->address && !is_data_line(line);
}

static int compare_addresses(const void *one, const void *other)
{
    uint32_t first = (*(const struct place *const *)one)->address;
    uint32_t second = (*(const struct place *const *)other)->address;
    return (first > second) - (first < second);
}

static void add_section(struct snapshot *snapshot, const struct place *section)
{
    const struct map *map = &snapshot->program->image.map;
    struct buffer found = {0};
    for (const struct place *place = map->places; place < map->places + map->count; place++) {
        bool is_named_data =
            place->kind == PLACE_VARIABLE ||
            ((place->kind == PLACE_LABEL || place->kind == PLACE_FIELD) && place->type != 'I');
        if (is_named_data && is_in_section(place, section))
            buffer_append(&found, (const void *)&place, sizeof(const struct place *));
    }
    const struct place **places = (const struct place **)found.bytes;
    size_t count = found.length / sizeof(const struct place *);
    // A compiler lists its variables as the source first mentions them, which is the better order.
    if (count > 0 && places[0]->kind != PLACE_VARIABLE)
        qsort((void *)places, count, sizeof(const struct place *), compare_addresses);
    for (size_t i = 0; i < count && take_step(snapshot); i++) {
        if (!names_code(map, places[i]))
            add_symbol(snapshot, places[i]);
    }
    buffer_free(&found);
}

// The present section's names come first, since those are the ones that SDS would find. A compiled
// routine can see no others. An assembled one can, in other sections and in dummy sections that
// USING has placed.
static void add_symbols(struct snapshot *snapshot, const struct place *section, bool is_compiled)
{
    const struct map *map = &snapshot->program->image.map;
    add_section(snapshot, section);
    for (const struct place *other = map->places; other < map->places + map->count && !is_compiled;
         other++) {
        bool is_placed = other->kind == PLACE_SECTION ||
                         (other->kind == PLACE_DUMMY_SECTION && other->address != 0);
        if (!is_placed || other == section)
            continue;
        if (!take_step(snapshot))
            return;
        const struct place *line = map_nearest(map, PLACE_LINE, other->address);
        if (other->kind == PLACE_DUMMY_SECTION || line == NULL || !line->is_compiled)
            add_section(snapshot, other);
    }
}

static void describe_storage(json_t *fields, struct program *program, uint32_t address)
{
    const struct map *map = &program->image.map;
    if (program->preferred_section != 0)
        address = program->preferred_section;
    // A program that has ended is in no section, so its main one is shown.
    if (map_section_at(map, address) == NULL)
        address = program->levels[0].registers.psw.address;
    const struct place *section = map_section_at(map, address);
    const struct place *line = map_nearest(map, PLACE_LINE, address);
    bool is_compiled = line != NULL && line->is_compiled;
    struct snapshot snapshot = {program, json_array(), 0, 0};
    if (section != NULL) {
        add_symbols(&snapshot, section, is_compiled);
        json_object_set_new(fields, "section", reported_text(section->name, strlen(section->name)));
    }
    json_object_set_new(fields, "symbols", snapshot.symbols);
    json_object_set_new(fields, "hasMoreSymbols", json_boolean(snapshot.steps > MOST_STEPS));
    json_object_set_new(fields, "isCompiled", json_boolean(is_compiled));
}

static void describe_registers(json_t *fields, const struct registers *registers)
{
    json_t *general = json_array();
    json_t *floating = json_array();
    for (size_t i = 0; i < COUNT_OF(registers->general); i++)
        json_array_append_new(general, json_integer(registers->general[i]));
    for (size_t i = 0; i < COUNT_OF(registers->floating); i++) {
        uint8_t bytes[sizeof(uint64_t)];
        store64(bytes, registers->floating[i]);
        json_array_append_new(
            floating,
            json_pack(
                "{s:o, s:o}", "hex", json_sprintf("%016jX", (uintmax_t)registers->floating[i]),
                "value",
                describe_value((struct location){.type = 'D', .length = sizeof bytes}, bytes)));
    }
    uint64_t psw = psw_pack(&registers->psw, false, 0);
    json_object_set_new(fields, "general", general);
    json_object_set_new(fields, "floating", floating);
    json_object_set_new(fields, "psw",
                        json_sprintf("%08X %08X", (uint32_t)(psw >> 32), (uint32_t)psw));
    json_object_set_new(fields, "conditionCode", json_integer(registers->psw.condition));
}

json_t *monitor_describe_instruction(const struct job *job, uint32_t address)
{
    uint8_t bytes[LONGEST_INSTRUCTION];
    if (!fetch_instruction(job->program, address, bytes))
        return json_null();
    int length = instruction_length(bytes[0]);
    const struct location_text name = name_address(job->program, address);
    return json_pack(
        "{s:I, s:o, s:o, s:s}", "address", (json_int_t)address, "place",
        reported_text(name.text, strlen(name.text)), "bytes",
        json_sprintf("%0*jX", 2 * length, (uintmax_t)load_field(bytes, (size_t)length)), "text",
        disassemble(bytes).text);
}

static const char *state_of(const struct program *program)
{
    if (program->failure.has_happened)
        return "failed";
    if (!program->can_restart)
        return "ended";
    return program->has_begun ? "stopped" : "ready";
}

static void describe_place(json_t *fields, const struct program *program, uint32_t address)
{
    const struct failure *failure = &program->failure;
    json_object_update_new(fields, monitor_describe_line(program->job, address));
    json_object_set_new(fields, "instruction", monitor_describe_instruction(program->job, address));
    json_object_set_new(
        fields, "callers",
        describe_callers(program, address, failure->has_happened && failure->may_use_register_14));
    if (failure->has_happened)
        json_object_set_new(fields, "failure",
                            reported_text(failure->cause.text, strlen(failure->cause.text)));
}

json_t *monitor_describe(struct job *job)
{
    struct program *program = job->program;
    if (program == NULL)
        return json_pack("{s:s}", "state", "unloaded");
    if (image_is_protected(&program->image))
        return json_pack("{s:s}", "state", "protected");
    json_t *fields = json_pack("{s:s, s:I, s:o}", "state", state_of(program), "program",
                               (json_int_t)program->serial, "object",
                               reported_text(program->object_name, strlen(program->object_name)));
    const struct buffer *operands = &program->debug_operands;
    json_object_set_new(fields, "operands", reported_text(operands->bytes, operands->length));
    json_t *entry = monitor_describe_line(job, program->levels[0].registers.psw.address);
    json_object_set(fields, "mainFile", json_object_get(entry, "file"));
    json_decref(entry);

    bool has_ended = !program->can_restart && !program->failure.has_happened;
    uint32_t address = has_ended ? 0 : present_address(program);
    if (has_ended)
        json_object_set_new(fields, "returnCode", json_integer(program->return_code));
    else
        describe_place(fields, program, address);
    describe_registers(fields, &program->registers);
    // A name that has no value yet is merely left out, and is no problem of the job's.
    const struct problem problem = job->problem;
    describe_storage(fields, program, address);
    job->problem = problem;
    return fields;
}
