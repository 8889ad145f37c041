// $DISPLAY, $ALTER and $DUMP, which SDS shares.
#include "mts/monitor/display.h"

#include "base/clock.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/program/show.h"

enum {
    MOST_ELEMENTS = 100 // that are shown of an array
};

struct display {
    struct job *job;
    struct fdub *out;
    char type; // that a format asks for, or 0
    struct buffer text;
};

static bool flush(struct display *display)
{
    bool printed = fdub_print_lines(display->out, buffer_string(&display->text));
    buffer_free(&display->text);
    return printed;
}

static void append_subscripts(struct buffer *text, const struct location *location, uint32_t index)
{
    // FORTRAN stores an array with its first subscript running fastest, and counts from 1.
    buffer_append_byte(text, '(');
    for (size_t i = 0;
         i + 1 < SYM_MOST_EXTENTS && location->extents[i] != 0 && location->extents[i + 1] != 0;
         i++) {
        buffer_printf(text, "%u,", index % location->extents[i] + 1);
        index /= location->extents[i];
    }
    buffer_printf(text, "%u)", index + 1);
}

// The name may be empty, for that of the address.
static bool show(struct display *display, struct location location, struct word name)
{
    struct job *job = display->job;
    struct buffer *text = &display->text;
    uint8_t bytes[LONGEST_VALUE];
    struct location_text own_name = monitor_name(job, location);
    name = name.length > 0 ? name : word_of(own_name.text);
    if (location.type == 'I' && location.kind == LOCATION_STORAGE &&
        append_instruction(text, job->program, location.address))
        return flush(display);
    // A long element is shown only in part, but the next still begins a whole element further on.
    uint32_t step = location.length;
    location.length = min32(location.length, LONGEST_VALUE);
    for (uint32_t i = 0; i < min32(location.count, MOST_ELEMENTS); i++, location.address += step) {
        if (!monitor_fetch(job, location, bytes))
            return false;
        if (location.kind == LOCATION_STORAGE)
            buffer_printf(text, "%06X ", location.address);
        buffer_printf(text, "%.*s", SHOW(name));
        if (location.count > 1)
            append_subscripts(text, &location, i);
        buffer_append_string(text, " = ");
        if (location.kind != LOCATION_STORAGE)
            buffer_printf(text, "%0*jX ", 2 * (int)location.length,
                          (uintmax_t)load_field(bytes, location.length));
        append_value(text, location, bytes);
        buffer_append_string(text, step > location.length ? " and more\n" : "\n");
    }
    if (location.count > MOST_ELEMENTS)
        buffer_printf(text, "There are %u in all. Give a subscript or a range for the others.\n",
                      location.count);
    return flush(display);
}

// Data of a known type is shown element by element, code is disassembled, and the rest is dumped.
static bool show_range(struct display *display, struct location first, struct location last)
{
    struct job *job = display->job;
    uint8_t bytes[LONGEST_VALUE];
    if (first.kind != last.kind || first.address > last.address)
        return FAIL(&job->problem,
                    "A range must go upwards, in storage or in one kind of register.");
    if (first.kind == LOCATION_STORAGE &&
        (first.type == 0 || first.type == 'X' || (first.type != 'I' && first.type != last.type)))
        return monitor_fetch(job, first, bytes) &&
               print_storage(job->program, display->out, first.address,
                             last.address + last.length - first.address);
    for (first.count = 1; first.address <= last.address;) {
        if (!monitor_fetch(job, first, bytes) || !show(display, first, word_of("")))
            return false;
        // A register's address is its number, and the floating-point registers are 0, 2, 4 and 6.
        first.address += first.kind == LOCATION_GENERAL    ? 1
                         : first.kind == LOCATION_FLOATING ? 2
                         : first.type == 'I'               ? instruction_length(bytes[0])
                                                           : first.length;
    }
    return true;
}

static bool show_locations(struct display *display, struct word word)
{
    const char *dots = memmem(word.text, word.length, "...", strlen("..."));
    struct word start = {word.text, dots != NULL ? (size_t)(dots - word.text) : word.length};
    struct location first;
    struct location last;
    if (!monitor_locate(display->job, start, &first))
        return false;
    last = first;
    if (dots != NULL &&
        !monitor_locate(
            display->job,
            (struct word){dots + strlen("..."), word.length - start.length - strlen("...")}, &last))
        return false;
    if (display->type != 0 && (first.kind == LOCATION_STORAGE || display->type != 'I'))
        first.type = last.type = display->type;
    if (dots != NULL)
        return show_range(display, first, last);
    // A location is shown under the name that the user gave, but a register in its own spelling.
    bool is_registers_name =
        first.kind != LOCATION_STORAGE && word_is(word, monitor_name(display->job, first).text);
    return show(display, first, is_registers_name ? word_of("") : word);
}

enum item {
    ITEM_GRS,
    ITEM_FRS,
    ITEM_PSW,
    ITEM_MAP,
    ITEM_VMSIZE,
    ITEM_COST
};

static bool show_item(struct display *display, enum item item)
{
    struct job *job = display->job;
    struct buffer *text = &display->text;
    struct task_status status = task_status(job->task);
    // Size and cost are the task's. The other items need a program that the user may look into.
    if (item < ITEM_VMSIZE && !monitor_check(job))
        return false;
    if (item == ITEM_FRS)
        return show_locations(display, word_of("FR0...FR6"));
    if (item == ITEM_GRS)
        append_general_registers(text, &job->program->registers);
    if (item == ITEM_MAP)
        map_list(&job->program->image.map, text);
    if (item == ITEM_VMSIZE)
        buffer_printf(text, "%u pages of virtual storage\n", status.virtual_pages);
    if (item == ITEM_COST)
        buffer_printf(text, "CPU time used: %.3f sec.\n", (double)status.cpu_time / SECOND);
    if (item == ITEM_PSW) {
        const struct psw *psw = &job->program->registers.psw;
        uint64_t packed = psw_pack(psw, false, 0);
        buffer_printf(text, "PSW = %08X %08X   condition code %u, at %s\n",
                      (uint32_t)(packed >> 32), (uint32_t)packed, psw->condition,
                      name_address(job->program, psw->address).text);
    }
    return flush(display);
}

bool set_relocation(struct job *job, struct word value)
{
    struct location location = {0};
    job->options.relocation = 0;
    if (!parse_hex(value, ADDRESS_MASK, &location.address) &&
        (!monitor_check(job) || !monitor_locate(job, value, &location)))
        return false;
    job->options.relocation = location.address;
    return true;
}

// Returns whether the word is a format or a keyword, and not an item. A symbol comes before either.
static bool take_setting(struct display *display, struct scanner *operands, struct word word,
                         bool *is_well)
{
    static const struct keyword formats[] = {
        {"HEX", 0, 'X'}, {"EBCD", 0, 'C'}, {"MNEM", 0, 'I'}, {0}};
    struct job *job = display->job;
    int type = 0;
    if (find_keyword(formats, word, &type)) {
        display->type = (char)type;
    } else if (take_prefix(&word, "RF=")) {
        *is_well = set_relocation(job, word);
    } else if (word_is(word, "ON") && display->out == job->io->sink) {
        word = next_operand(operands);
        display->out = fdub_open(job, word.text, word.length, (struct fdub_options){0});
        *is_well = display->out != NULL;
    } else {
        return false;
    }
    return true;
}

static bool is_symbol(const struct job *job, struct word word)
{
    return job->program != NULL && !job->program->image.is_concealed &&
           map_find(&job->program->image.map, word, 0) != NULL;
}

static bool display_all(struct job *job, struct scanner *operands, bool dumps)
{
    static const struct keyword items[] = {{"GRS", 0, ITEM_GRS},
                                           {"FRS", 0, ITEM_FRS},
                                           {"PSW", 0, ITEM_PSW},
                                           {"MAP", 0, ITEM_MAP},
                                           {"VMSIZE", 0, ITEM_VMSIZE},
                                           {"COST", 0, ITEM_COST},
                                           {0}};
    struct display display = {.job = job, .out = job->io->sink};
    // RF= holds only for this command, so the job's own relocation is put back at the end.
    uint32_t relocation = job->options.relocation;
    bool is_well = !dumps || monitor_check(job);
    bool has_shown = dumps;
    int item = 0;
    for (struct word word; is_well && (word = next_operand(operands)).length > 0;) {
        if (!is_symbol(job, word) && take_setting(&display, operands, word, &is_well))
            continue;
        has_shown = true;
        if (dumps)
            is_well = FAIL(&job->problem,
                           "$DUMP takes only ON and a file. $DISPLAY shows \"%.*s\".", SHOW(word));
        else if (!is_symbol(job, word) && find_keyword(items, word, &item))
            is_well = show_item(&display, (enum item)item);
        else
            is_well = monitor_check(job) && show_locations(&display, word);
    }
    for (item = ITEM_GRS; is_well && dumps && item <= ITEM_MAP; item++)
        is_well = show_item(&display, (enum item)item);
    is_well = is_well && (!dumps || print_storage(job->program, display.out, USER_STORAGE,
                                                  storage_extent(&job->program->image.storage)));
    if (display.out != job->io->sink)
        fdub_close(display.out);
    buffer_free(&display.text);
    job->options.relocation = relocation;
    return is_well &&
           (has_shown ||
            FAIL(&job->problem, "Say what to display, as in DISPLAY GRS PSW or DISPLAY TOTAL."));
}

bool monitor_display(struct job *job, struct scanner *operands)
{
    return display_all(job, operands, false);
}

bool monitor_dump(struct job *job, struct scanner *operands)
{
    return display_all(job, operands, true);
}

bool monitor_show(struct job *job, struct location location)
{
    struct display display = {.job = job, .out = job->io->sink};
    bool shown = show(&display, location, word_of(""));
    buffer_free(&display.text);
    return shown;
}

bool monitor_show_next(struct job *job)
{
    struct display display = {.job = job, .out = job->io->sink};
    append_source_line(&display.text, job->program, job->program->registers.psw.address);
    append_instruction(&display.text, job->program, job->program->registers.psw.address);
    return flush(&display);
}

bool monitor_show_map(struct job *job)
{
    return show_item(&(struct display){.job = job, .out = job->io->sink}, ITEM_MAP);
}

bool monitor_show_symbols(struct job *job)
{
    const struct map *map = &job->program->image.map;
    struct display display = {.job = job, .out = job->io->sink};
    bool shown = show_item(&display, ITEM_GRS);
    // The assembler writes a section's labels from its end.
    for (size_t i = map->count; i-- > 0 && shown;) {
        const struct place *place = &map->places[i];
        struct location location;
        if (((place->kind == PLACE_LABEL && place->type != 'I') || place->kind == PLACE_VARIABLE) &&
            locate_symbol(job->program, place, &location) &&
            (location.kind != LOCATION_STORAGE ||
             has_storage(job->task, location.address, location.length)))
            shown = show(&display, location, word_of(place->name));
    }
    buffer_free(&display.text);
    return shown;
}

static bool store_value(struct job *job, struct location location, const struct buffer *value)
{
    struct registers *registers = &job->program->registers;
    if (location.kind == LOCATION_STORAGE)
        return (has_storage(job->task, location.address, (uint32_t)value->length) ||
                FAIL(&job->problem,
                     "%06X is not in the program's storage. $DISPLAY MAP shows what is.",
                     location.address)) &&
               image_store(&job->program->image, location.address, value->bytes, value->length);
    // A short value goes at the left of the register, with zeros after it.
    uint8_t bytes[sizeof(uint64_t)] = {0};
    if (value->length > location.length)
        return FAIL(&job->problem, "The value is too long for a register.");
    memcpy(bytes, value->bytes, value->length);
    if (location.kind == LOCATION_GENERAL)
        registers->general[location.address] = load32(bytes);
    else
        registers->floating[location.address / 2] = load64(bytes);
    return true;
}

static bool alter_each(struct job *job, struct scanner *operands, struct buffer *value)
{
    struct word word = next_word(operands);
    do {
        struct location location;
        if (take_prefix(&word, "RF=")) {
            if (!set_relocation(job, word))
                return false;
            continue;
        }
        value->length = 0;
        if (!monitor_locate(job, word, &location) ||
            !monitor_convert(job, next_word(operands), location, value))
            return false;
        // Whoever changes a program must not have the use of its key.
        image_drop_key(&job->program->image);
        location.count = 1;
        if (!store_value(job, location, value) || !monitor_show(job, location))
            return false;
    } while ((word = next_word(operands)).length > 0);
    return true;
}

bool monitor_alter(struct job *job, struct scanner *operands)
{
    struct buffer value = {0};
    uint32_t relocation = job->options.relocation;
    bool altered = monitor_check(job) && alter_each(job, operands, &value);
    job->options.relocation = relocation;
    buffer_free(&value);
    return altered;
}
