// PRINTDUMP.
#include "mts/operator/printdump.h"

#include "base/bytes.h"
#include "base/unicode.h"
#include "mts/program/show.h"
#include "ummps/dump.h"
#include "ummps/virtual.h"

struct section {
    enum dump_section type;
    uint32_t address;
    const uint8_t *bytes;
    size_t length;
};

void append_storage(struct buffer *text, uint32_t address, const uint8_t *bytes, size_t length)
{
    bool repeating = false;
    for (size_t at = 0; at < length; at += DUMP_WIDTH) {
        size_t count = min_size(length - at, DUMP_WIDTH);
        bool repeats = at > 0 && count == DUMP_WIDTH &&
                       memcmp(bytes + at, bytes + at - DUMP_WIDTH, DUMP_WIDTH) == 0;
        if (!repeats) {
            append_dump_line(text, address + (uint32_t)at, bytes + at, count);
            buffer_append_byte(text, '\n');
        } else if (!repeating) {
            buffer_append_string(text, "        the same\n");
        }
        repeating = repeats;
    }
}

bool parse_address(struct word word, uint32_t *address, struct problem *problem)
{
    struct word rest = word;
    *address = 0;
    do {
        uint32_t term = 0;
        if (!parse_hex(take_until(&rest, "+"), ADDRESS_MASK - *address, &term))
            return FAIL(problem, "\"%.*s\" is not an address: write up to six hexadecimal digits.",
                        SHOW(word));
        *address += term;
    } while (take_prefix(&rest, "+"));
    return true;
}

// Returns false at the end, or where the dump is cut off.
static bool next_section(const struct buffer *dump, size_t *at, struct section *section)
{
    if (dump->length - *at < sizeof(struct dump_header))
        return false;
    const struct dump_header *header = (const struct dump_header *)(dump->bytes + *at);
    *section = (struct section){load32(header->type), load32(header->address),
                                (const uint8_t *)(header + 1), load32(header->length)};
    if (section->length > dump->length - *at - sizeof *header)
        return false;
    *at += sizeof *header + section->length;
    return true;
}

static void append_clean_lines(struct buffer *text, const struct section *section)
{
    for (struct word rest = {(const char *)section->bytes, section->length}; rest.length > 0;) {
        struct word line = take_until(&rest, "\n");
        size_t start = text->length;
        buffer_append(text, line.text, line.length);
        text->length = start + utf8_make_printable(buffer_room(text, 0) - line.length, line.length);
        buffer_append_byte(text, '\n');
        rest = (struct word){rest.text + (rest.length > 0), rest.length - (rest.length > 0)};
    }
}

// Returns whether the dump has any of it. For text the addresses are 0.
static bool print_sections(const struct buffer *dump, enum dump_section type, uint32_t first,
                           uint32_t last, struct buffer *text)
{
    bool found = false;
    struct section section;
    for (size_t at = strlen(DUMP_SIGNATURE); next_section(dump, &at, &section);) {
        size_t end = section.address + section.length;
        if (section.type != type || section.address > last || end <= first)
            continue;
        found = true;
        uint32_t start = section.address > first ? section.address : first;
        if (type == DUMP_REAL_PAGE || type == DUMP_VIRTUAL_PAGE)
            append_storage(text, start, section.bytes + (start - section.address),
                           min_size(end, last + 1U) - start);
        else
            append_clean_lines(text, &section);
    }
    return found;
}

// C takes bytes, and one word if there is no end. V takes whole pages, by number or by address.
static bool scan_range(struct scanner *command, enum dump_section type, uint32_t *first,
                       uint32_t *last, struct problem *problem)
{
    struct word from = next_word(command);
    struct word to = next_word(command);
    *first = USER_STORAGE;
    *last = ADDRESS_MASK;
    if (from.length == 0 && type == DUMP_VIRTUAL_PAGE)
        return true;
    if (!parse_address(from, first, problem) ||
        !parse_address(to.length > 0 ? to : from, last, problem))
        return false;
    if (type == DUMP_VIRTUAL_PAGE) {
        *first = *first < PAGE_BYTES ? *first * PAGE_BYTES : *first - *first % PAGE_BYTES;
        *last = (*last < PAGE_BYTES ? *last * PAGE_BYTES : *last) | (PAGE_BYTES - 1);
    } else if (to.length == 0) {
        *last += (uint32_t)sizeof(uint32_t) - 1;
    }
    return *first <= *last || FAIL(problem, "The second address is below the first.");
}

static bool check_dump(const struct buffer *dump, struct problem *problem)
{
    size_t at = strlen(DUMP_SIGNATURE);
    if (dump->length < at || memcmp(dump->bytes, DUMP_SIGNATURE, at) != 0)
        return FAIL(problem, "That is not a jobdump or a superdump.");
    struct section section;
    while (next_section(dump, &at, &section))
        continue;
    return at == dump->length ||
           FAIL(problem, "The dump is cut off or damaged, after %zu bytes.", at);
}

bool print_dump(const struct buffer *dump, struct scanner *command, struct buffer *text,
                struct problem *problem)
{
    static const struct keyword commands[] = {
        {"SUPERVISOR", 1, DUMP_SUMMARY}, {"JOB", 1, DUMP_JOB},
        {"POOLS", 1, DUMP_QUEUES},       {"TRACE", 1, DUMP_TRACE},
        {"LOCKS", 1, DUMP_LOCKS},        {"CORE", 1, DUMP_REAL_PAGE},
        {"VM", 1, DUMP_VIRTUAL_PAGE},    {0},
    };
    if (!check_dump(dump, problem))
        return false;
    struct word verb = next_word(command);
    if (verb.length == 0) {
        print_sections(dump, DUMP_SUMMARY, 0, 0, text);
        print_sections(dump, DUMP_JOB, 0, 0, text);
        return true;
    }
    int type = 0;
    uint32_t first = 0;
    uint32_t last = 0;
    if (!choose_keyword(commands, verb,
                        "a command of PRINTDUMP (S, J, J ALL, P, T, L, C x y, V x y)", &type,
                        problem))
        return false;
    if (type == DUMP_JOB && skip_word(command, "ALL"))
        type = DUMP_JOB_TABLE;
    if ((type == DUMP_REAL_PAGE || type == DUMP_VIRTUAL_PAGE) &&
        !scan_range(command, (enum dump_section)type, &first, &last, problem))
        return false;
    return expect_end(command, problem) &&
           (print_sections(dump, (enum dump_section)type, first, last, text) ||
            FAIL(problem, "The dump does not have that."));
}
