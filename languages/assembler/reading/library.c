// Macro libraries. Each is only indexed here: a member's name is made to point at its cards, which
// are read when it is first called or copied. A library may have any of three forms:
//
//     - MTS's own, which opens with a directory of names and line numbers, closed by 00000000;
//     - a card `./ ADD NAME=x` before each member (see formats/members.h);
//     - nothing but macro definitions, each of which is a member.
#include <stdlib.h>

#include "base/memory.h"
#include "formats/members.h"
#include "languages/assembler/reading/reading.h"

void load_libraries(struct assembler *assembler)
{
    struct run *run = assembler->run;
    for (size_t i = 0; i < MOST_LIBRARIES; i++)
        run->libraries[i] =
            cards_from_part(assembler, &run->translation->parts[PART_LIBRARIES + i]);
    // The system's macros are built into the program, and are searched after the user's.
    struct cards *system = &run->libraries[MOST_LIBRARIES];
    size_t capacity = 0;
    for (const struct embedded_file *file = embedded_files; file->name != NULL; file++) {
        struct word rest = word_of(is_macro_library(file) ? (const char *)file->bytes : "");
        for (; rest.length > 0; take_prefix(&rest, "\n")) {
            struct word line = take_until(&rest, "\n");
            system->cards =
                grow_array(system->cards, &capacity, system->count + 1, sizeof(struct card));
            system->cards[system->count++].text = keep_text(assembler, line.text, line.length);
        }
    }
}

// The first library to have a name is the one that counts.
static void add_member(struct assembler *assembler, struct word word, struct card *first,
                       const struct card *end)
{
    struct name *name = intern(assembler, word.text, word.length);
    if (name->member.cards == NULL && word.length > 0)
        name->member = (struct cards){first, (size_t)(end - first)};
}

struct directory_entry {
    struct word name;
    int32_t line;
};

static int compare_entries(const void *left, const void *right)
{
    int32_t left_line = ((const struct directory_entry *)left)->line;
    int32_t right_line = ((const struct directory_entry *)right)->line;
    return (left_line > right_line) - (left_line < right_line);
}

// A member runs up to the next one, or to a $ENDFILE.
static void add_entries(struct assembler *assembler, const struct cards *library,
                        struct directory_entry *entries, size_t count)
{
    qsort(entries, count, sizeof *entries, compare_entries);
    struct card *first = library->cards;
    struct card *end = first;
    const struct card *limit = library->cards + library->count;
    for (size_t i = 0, next = 0; i < count; i++) {
        // Entries with the same line are names for one member.
        while (next < count && entries[next].line <= entries[i].line)
            next++;
        while (first < limit && first->number < entries[i].line)
            first++;
        for (end = end > first ? end : first; end < limit; end++) {
            if ((next < count && end->number >= entries[next].line) ||
                strcasecmp(plain_card(assembler, end->text), "$ENDFILE") == 0)
                break;
        }
        add_member(assembler, entries[i].name, first, end);
    }
}

static bool index_directory(struct assembler *assembler, const struct cards *library)
{
    struct directory_entry *entries = NULL;
    size_t capacity = 0;
    bool is_closed = false;
    for (size_t count = 0; count < library->count && !is_closed; count++) {
        struct scanner scanner = {plain_card(assembler, library->cards[count].text)};
        entries = grow_array(entries, &capacity, count + 1, sizeof *entries);
        entries[count].name = next_word(&scanner);
        is_closed = word_is(entries[count].name, "00000000");
        if (is_closed)
            add_entries(assembler, library, entries, count);
        // A card that is not a name and a line number shows that this is no directory.
        else if (!parse_thousandths(next_word(&scanner), &entries[count].line))
            break;
    }
    free(entries);
    return is_closed;
}

// Whether it is a card that begins with "./". Its name is then in scratch.
static bool is_member_card(struct assembler *assembler, const struct card *card,
                           struct member_card *parsed, struct word *name)
{
    const char *text = plain_card(assembler, card->text);
    if (strncmp(text, "./", strlen("./")) != 0)
        return false;
    parse_member_card(text, parsed, name);
    return true;
}

// A member runs up to the next "./" card, but the lines that LINES= has counted are its own
// whatever they look like. Its aliases come before its own card, and so wait until its bounds are
// known.
static void index_additions(struct assembler *assembler, const struct cards *library)
{
    struct card *limit = library->cards + library->count;
    const struct card *waiting = library->cards;
    struct member_card parsed;
    struct word name;
    for (struct card *card = library->cards; card < limit;) {
        if (!is_member_card(assembler, card++, &parsed, &name) || parsed.is_alias)
            continue;
        struct card *first = card;
        card += min_size(parsed.lines, (size_t)(limit - card));
        while (card < limit && !is_member_card(assembler, card, &parsed, &name))
            card++;
        for (; waiting < first; waiting++) {
            if (is_member_card(assembler, waiting, &parsed, &name))
                add_member(assembler, name, first, card);
        }
        waiting = card;
    }
}

static void index_definitions(struct assembler *assembler, const struct cards *library)
{
    struct card *first = NULL;
    const char *name = NULL;
    uint32_t depth = 0;
    for (struct card *card = library->cards; card < library->cards + library->count; card++) {
        void *mark = scratch_mark(assembler);
        struct statement statement = split_card(assembler, plain_card(assembler, card->text));
        // A macro's name is the operation of the first statement after MACRO.
        if (depth > 0 && name == NULL && statement.operation[0] != '\0')
            name = intern(assembler, statement.operation, strlen(statement.operation))->text;
        if (is_operation(&statement, "MACRO") && depth++ == 0) {
            first = card;
            name = NULL;
        }
        if (is_operation(&statement, "MEND") && depth > 0 && --depth == 0 && name != NULL)
            add_member(assembler, word_of(name), first, card + 1);
        scratch_release(assembler, mark);
    }
}

void index_libraries(struct assembler *assembler)
{
    for (size_t i = 0; i < COUNT_OF(assembler->run->libraries); i++) {
        const struct cards *library = &assembler->run->libraries[i];
        void *mark = scratch_mark(assembler);
        if (library->count > 0 && !index_directory(assembler, library)) {
            index_additions(assembler, library);
            index_definitions(assembler, library);
        }
        scratch_release(assembler, mark);
    }
}

// Source from a PC may name a file, as in lib\$_PRINT.CPY, of which only the member's name counts.
const struct name *find_member(struct assembler *assembler, const char *operand)
{
    const struct name *name = intern(assembler, operand, strlen(operand));
    const char *start = operand + strlen(operand);
    while (start > operand && start[-1] != '/' && start[-1] != '\\')
        start--;
    for (int tries = 0; tries < 2 && name->member.cards == NULL; tries++) {
        name = intern(assembler, start, strcspn(start, "."));
        start += strspn(start, "$_");
    }
    return name;
}
