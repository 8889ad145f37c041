// The loader's first step: it sorts the lines of its input.
//
// The input may mix object cards, the linkage editor's control cards, load modules and the members
// of libraries. Each line goes to one of two places: to the deck, which is loaded whatever happens,
// or to the library, whose modules are loaded only if they are wanted. Plain object cards go to the
// deck until a LIB card is met. A library's member is the program if nothing has come before it,
// and otherwise goes to the library.
#include "base/text/typography.h"
#include "base/unicode.h"
#include "mts/io/fdub.h"
#include "mts/loader/deck.h"

enum {
    LARGEST_LOAD_MODULE = 16 << 20
};

struct reading {
    struct deck *deck;
    struct library *library;
    struct word name;
    uint32_t count;
    bool is_users_own; // and not one that is searched by default
    bool follows_lib_card;
    // Of the present file.
    uint32_t counted;
    enum {
        IN_DECKS,
        IN_PROGRAM_MEMBER,
        IN_LIBRARY_MEMBER
    } place;
    bool is_in_load_module;
    struct load_module module;
};

// Returns false if the card is not a control card.
static bool obey_control_card(struct reading *reading, const uint8_t *card, size_t length)
{
    struct deck *deck = reading->deck;
    char text[CARD_BYTES + 1] = "";
    for (size_t i = 0; i < length; i++)
        text[i] = (char)ebcdic_to_latin1(card[i]);
    struct scanner scanner = {text};
    struct word verb = next_word(&scanner);
    struct word operand = next_word(&scanner);
    bool is_for_program = !reading->follows_lib_card && reading->place != IN_LIBRARY_MEMBER;

    // NAME and ALIAS only name the linkage editor's output, so they are accepted and ignored.
    if (!word_is(verb, "ENTRY") && !word_is(verb, "ENT"))
        return word_is(verb, "NAME") || word_is(verb, "ALIAS");
    if (is_for_program && is_member_name(operand)) {
        text[operand.text - text + (ptrdiff_t)operand.length] = '\0';
        struct symbol *symbol = deck_symbol(deck, operand.text, false);
        symbol->is_required = deck->has_entry = true;
        deck->entry = (struct relocation){.symbol = symbol};
    }
    return is_member_name(operand);
}

static bool take_card(struct reading *reading, const struct buffer *line)
{
    struct deck *deck = reading->deck;
    size_t length = ebcdic_trimmed_length(line->bytes, line->length);
    if (length > CARD_BYTES)
        return FAIL(deck->problem, "is longer than %d bytes", CARD_BYTES);

    // A line file may have dropped the card's trailing blanks, which are fields like any other.
    uint8_t card[CARD_BYTES];
    memset(card, EBCDIC_BLANK, sizeof card);
    if (length > 0)
        memcpy(card, line->bytes, length);
    if (length > 1 && !deck->in_module && ebcdic_is_word(card + 1, length - 1, "LIB")) {
        reading->follows_lib_card = true;
        return true;
    }
    if (card[0] == EBCDIC_BLANK && !deck->in_module && obey_control_card(reading, card, length))
        return true;
    return reading->follows_lib_card || reading->place == IN_LIBRARY_MEMBER
               ? library_add_card(reading->library, card, deck->problem)
               : deck_read_card(deck, card);
}

// Every object card has a control byte in its first column, and most have many more.
static bool is_text(const struct buffer *line)
{
    struct ebcdic_reader reader = {.text = line->bytes, .length = line->length};
    for (uint32_t code = 0; ebcdic_next_character(&reader, &code);) {
        if (is_control_character(code) && !is_invisible(code))
            return false;
    }
    return true;
}

static bool refuse_card(const struct reading *reading, const struct buffer *line)
{
    const struct problem fault = *reading->deck->problem;
    const char *advice = reading->count == 1 ? " Was it copied in without --binary?" : "";
    if (!reading->deck->in_module && is_text(line))
        advice = " It is text. Source must first be compiled, by $RUN *ASMG or $RUN *FTN with "
                 "SCARDS= naming it.";
    return FAIL_WITH(reading->deck->problem, ERROR_BAD_OBJECT_CARD, SHOW(reading->name),
                     reading->count, fault.text, advice);
}

static bool end_member(struct reading *reading)
{
    bool is_well =
        !reading->is_in_load_module ||
        (reading->place == IN_PROGRAM_MEMBER
             ? deck_read_load_module(reading->deck, &reading->module, true)
             : library_add_module(reading->library, &reading->module, reading->deck->problem));
    reading->is_in_load_module = false;
    buffer_free(&reading->module.records);
    return is_well;
}

// A member is the program if nothing has come before it. Otherwise it is loaded only if wanted.
static bool begin_member(struct reading *reading, const struct member_card *card)
{
    if (reading->place == IN_PROGRAM_MEMBER)
        return FAIL(reading->deck->problem,
                    "%.*s is a library. Name the member to run, as in %.*s(%s).",
                    SHOW(reading->name), SHOW(reading->name), reading->module.card.name);
    if (!end_member(reading))
        return false;
    bool is_first = reading->deck->sections == NULL && reading->deck->item_capacity == 0;
    reading->library->comes_first = reading->is_users_own;
    if (!is_first && card->is_load_module)
        library_name_next_module(reading->library, card->name);

    // An alias is only one more name for the member whose own card follows.
    if (card->is_alias)
        return true;
    reading->place = is_first ? IN_PROGRAM_MEMBER : IN_LIBRARY_MEMBER;
    reading->is_in_load_module = card->is_load_module;
    reading->module.card = *card;
    reading->library->module_start = reading->library->cards.length;
    return true;
}

static bool end_file(struct reading *reading)
{
    bool is_well = end_member(reading);
    reading->place = IN_DECKS;
    reading->counted = 0;
    reading->library->comes_first = false;
    return is_well;
}

static bool take_line(struct reading *reading, const struct buffer *line)
{
    struct member_card card = {.is_load_module = true};
    enum library_line kind = classify_library_line(&reading->counted, line, &card);
    if (kind != LIBRARY_TEXT)
        return kind == LIBRARY_REMARK || begin_member(reading, &card);

    // A load module may stand in a file by itself, with no card to name it. It is then a member
    // without a name.
    if (reading->place == IN_DECKS && begins_load_module(line) && !begin_member(reading, &card))
        return false;
    if (!reading->is_in_load_module)
        return take_card(reading, line) || refuse_card(reading, line);
    load_module_add_record(&reading->module, line);
    return reading->module.records.length <= LARGEST_LOAD_MODULE ||
           FAIL(reading->deck->problem, "A load module may have at most %d MB.",
                LARGEST_LOAD_MODULE >> 20);
}

bool read_loader_input(struct deck *deck, struct library *library, const struct load_input *input,
                       bool is_library)
{
    struct reading reading = {deck, library, input->name, .is_users_own = !is_library,
                              .follows_lib_card = is_library};
    struct io_call call = {.modifiers = MODIFIER_SEQUENTIAL | MODIFIER_NO_TRIM,
                           .may_be_binary = true};
    enum io_status status = IO_DONE;
    bool is_well = true;
    while (is_well && (status = fdub_read(input->fdub, &call)) == IO_DONE) {
        reading.count++;

        // In a concatenation such as A+B, a member never runs on from one file into the next.
        if (call.changed_member)
            is_well = end_file(&reading);
        is_well = is_well && take_line(&reading, &call.line);
        call.changed_member = false;
    }
    is_well = is_well && status == IO_END && end_file(&reading);
    buffer_free(&call.line);
    buffer_free(&reading.module.records);
    if (is_well && deck->in_module)
        return FAIL_WITH(deck->problem, ERROR_DECK_CUT_OFF, SHOW(input->name), reading.count);
    return is_well && (deck->sections != NULL ||
                       FAIL_WITH(deck->problem, ERROR_DECK_EMPTY, SHOW(input->name)));
}
