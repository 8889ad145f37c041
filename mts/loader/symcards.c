// Reading the items of SYM cards. They are only an aid, so what is faulty in them is passed over.
#include "base/unicode.h"
#include "mts/loader/deck.h"
#include "mts/loader/sources.h"

enum {
    ADDRESS_BYTES = 3,
    FIRST_DUMMY_NUMBER = 1 << 24
};

struct sym_reader {
    struct deck *deck;
    const struct buffer *items;
    size_t at; // past the end, once an item has been cut off
    struct buffer name;
    const struct section *unnamed;
    bool has_section;
    uint32_t section;
    uint32_t origin;
    uint32_t fingerprint;
};

static uint32_t take_field(struct sym_reader *reader, size_t length)
{
    reader->at += length;
    return reader->at <= reader->items->length
               ? (uint32_t)load_field(reader->items->bytes + reader->at - length, length)
               : 0;
}

static char *take_name(struct sym_reader *reader, size_t length)
{
    struct buffer *name = &reader->name;
    name->length = 0;
    reader->at += length;
    if (reader->at <= reader->items->length)
        ebcdic_to_utf8(name, reader->items->bytes + reader->at - length, length);
    name->length = utf8_make_printable((uint8_t *)buffer_string(name), name->length);
    return buffer_string(name);
}

static void take_data_fields(struct sym_reader *reader, uint8_t organization, struct place *place)
{
    static const char types[] = SYM_TYPES;
    uint32_t code = take_field(reader, 1) / SYM_TYPE_STEP;
    place->type = (char)(code < strlen(types) && types[code] != '?' ? types[code] : 'X');
    place->length = take_field(reader, code < SYM_LONG_TYPES ? 2 : 1) + 1;
    place->count = (organization & SYM_HAS_COUNT) != 0 ? take_field(reader, ADDRESS_BYTES) : 1;
    place->scale = (int16_t)take_field(reader, (organization & SYM_HAS_SCALE) != 0 ? 2 : 0);
}

static void take_variable_fields(struct sym_reader *reader, struct place *place)
{
    struct sym_variable fields;
    for (size_t i = 0; i < sizeof fields; i++)
        ((uint8_t *)&fields)[i] = (uint8_t)take_field(reader, 1);

    // A type that could not be shown safely is shown in hexadecimal. K is a complex number, which
    // needs two halves.
    bool is_known = fields.type != '\0' && strchr("FHEDTK", fields.type) != NULL &&
                    fields.length > 0 && (fields.type != 'K' || fields.length > 1);
    place->kind = fields.home == HOME_REGISTER ? PLACE_REGISTER : PLACE_VARIABLE;
    place->type = (char)(is_known ? fields.type : 'X');
    place->length = fields.length;
    place->is_indirect = fields.home == HOME_INDIRECT;
    place->amount = load24(fields.amount);
    place->register_number = fields.register_number % 16;
    for (size_t i = 0; i < fields.rank; i++)
        place->extents[i % SYM_MOST_EXTENTS] = take_field(reader, sizeof(uint32_t));
}

// Only a section that this very module has supplied can have its symbols.
static void begin_section(struct sym_reader *reader, uint8_t kind, struct place place,
                          bool is_extension)
{
    struct deck *deck = reader->deck;
    const struct symbol *symbol = deck_find_symbol(deck, place.name);
    const struct section *section = place.name[0] == '\0' ? reader->unnamed
                                    : symbol != NULL      ? symbol->section
                                                          : NULL;
    reader->origin = place.address;
    reader->has_section = kind == SYM_DUMMY_SECTION || (kind == SYM_SECTION && section != NULL &&
                                                        section->number >= deck->module_start);
    reader->section = kind == SYM_DUMMY_SECTION ? FIRST_DUMMY_NUMBER + deck->dummy_count++
                      : section != NULL         ? section->number
                                                : 0;
    if (kind == SYM_DUMMY_SECTION && !is_extension)
        map_add(&deck->map, (struct place){.name = place.name,
                                           .kind = PLACE_DUMMY_SECTION,
                                           .section = reader->section,
                                           .type = 'X'});
}

static void read_item(struct sym_reader *reader, bool is_extension)
{
    uint8_t organization = (uint8_t)take_field(reader, 1);
    uint8_t kind = (organization & SYM_DATA) != 0 ? SYM_DATA : organization & SYM_KIND_MASK;
    struct place place = {
        .address = take_field(reader, ADDRESS_BYTES), .kind = PLACE_LABEL, .type = 'I', .count = 1};
    size_t length =
        (organization & SYM_NO_NAME) != 0 ? 0 : (organization & SYM_NAME_LENGTH_MASK) + 1U;
    place.name = take_name(reader, is_extension ? take_field(reader, 1) : length);
    if (kind == SYM_DATA)
        take_data_fields(reader, organization, &place);
    if (kind == SYM_VARIABLE)
        take_variable_fields(reader, &place);
    place.is_compiled = kind == SYM_LINE && is_extension && (organization & SYM_IS_COMPILED) != 0;
    if (kind == SYM_CCW)
        place = (struct place){.name = place.name,
                               .kind = PLACE_LABEL,
                               .address = place.address,
                               .type = 'X',
                               .length = sizeof(uint64_t),
                               .count = 1};
    place.line =
        (int32_t)take_field(reader, kind == SYM_LINE ? sizeof(int32_t) : kind == SYM_SPACE);

    // A section's item sets the scene for the items that follow, whose addresses become offsets in
    // it.
    if (kind >= SYM_SECTION && kind <= SYM_COMMON) {
        begin_section(reader, kind, place, is_extension);
    } else if (reader->has_section && place.name[0] != '\0' &&
               reader->at <= reader->items->length) {
        place.kind = reader->section >= FIRST_DUMMY_NUMBER ? PLACE_FIELD
                     : kind == SYM_LINE                    ? PLACE_LINE
                                                           : place.kind;
        place.section = reader->section;
        place.fingerprint = reader->fingerprint;
        place.address -= reader->origin;
        map_add(&reader->deck->map, place);
    }
}

void deck_read_symbols(struct deck *deck)
{
    struct sym_reader reader = {.deck = deck, .fingerprint = fingerprint_of(&deck->sym_items[1])};
    for (size_t i = deck->item_capacity; i-- > 0;) {
        if (deck->items[i].section != NULL && deck->items[i].symbol == NULL)
            reader.unnamed = deck->items[i].section;
    }
    // The extension names the dummy sections again, in the same order.
    uint32_t dummy_count = deck->dummy_count;
    for (size_t part = 0; part < COUNT_OF(deck->sym_items); part++) {
        reader.items = &deck->sym_items[part];
        reader.has_section = false;
        if (reader.items->length > 0)
            deck->dummy_count = dummy_count;
        for (reader.at = 0; reader.at < reader.items->length;)
            read_item(&reader, part != 0);
        buffer_free(&deck->sym_items[part]);
    }
    buffer_free(&reader.name);
}
