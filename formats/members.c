// The cards that name a library's members.
#include "formats/members.h"

#include <ctype.h>

#include "base/bytes.h"
#include "base/text/ebcdic.h"

enum {
    LARGEST_ADDRESS = 0xFFFFFF,
    LONGEST_MEMBER_CARD = 256,
};

// What the linkage editor puts in a directory entry.
struct module_data {
    uint8_t first_text[4];
    uint8_t note_list[4];
    uint8_t attributes[2];
    uint8_t size[3];
    uint8_t first_length[2];
    uint8_t entry[3];
    uint8_t first_origin[3];
};

bool is_member_name(struct word word)
{
    static const char others[] = {'@', '#', '$', '_'};
    for (size_t i = 0; i < word.length; i++) {
        if (!isalnum((unsigned char)word.text[i]) &&
            memchr(others, word.text[i], sizeof others) == NULL)
            return false;
    }
    return word.length > 0 && word.length < MEMBER_NAME_SIZE &&
           !isdigit((unsigned char)word.text[0]);
}

bool begins_like_member_card(const uint8_t *line, size_t length)
{
    return length >= 2 && ebcdic_is_word(line, 2, "./");
}

static void take_operand(struct word operand, struct member_card *card)
{
    uint32_t byte = 0;
    if (take_prefix(&operand, "NAME=")) {
        for (size_t i = 0; i < operand.length && operand.length < MEMBER_NAME_SIZE; i++)
            card->name[i] = (char)toupper((unsigned char)operand.text[i]);
    } else if (take_prefix(&operand, "LINES=")) {
        parse_count(operand, UINT32_MAX, &card->lines);
    } else if (take_prefix(&operand, "ENTRY=")) {
        card->is_load_module = parse_hex(operand, LARGEST_ADDRESS, &card->entry);
    } else if (take_prefix(&operand, "DATA=")) {
        for (size_t at = 0; at + 2 <= operand.length && card->data_length < MOST_USER_DATA &&
                            parse_hex((struct word){operand.text + at, 2}, UINT8_MAX, &byte);
             at += 2)
            card->data[card->data_length++] = (uint8_t)byte;
    }
}

// card = "./" [label] verb operand {"," operand} [remark]
enum library_line parse_member_card(const char *text, struct member_card *card,
                                    struct word *written_name)
{
    // The name is sought anywhere, since libraries from elsewhere do not all keep to the fields.
    const char *keyword = strcasestr(text, "NAME=");
    struct word rest = word_of(keyword != NULL ? keyword + strlen("NAME=") : "");
    *written_name = take_until(&rest, " ,");

    struct scanner scanner = {text};
    next_word(&scanner);
    struct word verb = next_word(&scanner);
    *card = (struct member_card){.is_alias = word_is(verb, "ALSO")};
    for (struct word operands = next_word(&scanner); operands.length > 0;)
        take_operand(take_list_item(&operands), card);
    bool is_naming = card->is_alias || word_is(verb, "ADD");
    return is_naming && card->name[0] != '\0' ? LIBRARY_NAME : LIBRARY_REMARK;
}

enum library_line classify_library_line(uint32_t *counted, const struct buffer *line,
                                        struct member_card *card)
{
    // A line that LINES= has counted is the member's own, whatever it looks like.
    if (*counted > 0) {
        --*counted;
        return LIBRARY_TEXT;
    }
    if (!begins_like_member_card(line->bytes, line->length))
        return LIBRARY_TEXT;
    char text[LONGEST_MEMBER_CARD + 1] = "";
    for (size_t i = 0; i < line->length && i < LONGEST_MEMBER_CARD; i++)
        text[i] = (char)ebcdic_to_latin1(line->bytes[i]);
    struct word written_name;
    enum library_line kind = parse_member_card(text, card, &written_name);
    if (kind == LIBRARY_NAME && !card->is_alias)
        *counted = card->lines;
    return kind;
}

void format_member_card(const struct member_card *card, struct buffer *line)
{
    struct buffer text = {0};
    buffer_printf(&text, "./ %s NAME=%s", card->is_alias ? "ALSO" : "ADD", card->name);
    if (card->lines > 0 && !card->is_alias)
        buffer_printf(&text, ",LINES=%u", card->lines);
    if (card->is_load_module)
        buffer_printf(&text, ",ENTRY=%06X", card->entry);
    for (size_t i = 0; i < card->data_length; i++)
        buffer_printf(&text, "%s%02X", i == 0 ? ",DATA=" : "", card->data[i]);
    line->length = 0;
    ebcdic_from_utf8(line, text.bytes, text.length);
    buffer_free(&text);
}

void set_user_data(struct member_card *card, const uint8_t *data, size_t length, bool is_undefined)
{
    card->data_length = (uint8_t)min_size(length, MOST_USER_DATA);
    memcpy(card->data, data, card->data_length);
    card->is_load_module = is_undefined && length >= sizeof(struct module_data);
    card->entry = load24(card->data + offsetof(struct module_data, entry));
}

bool filter_passes(struct member_filter *filter, struct buffer *line)
{
    struct member_card card;
    enum library_line kind = classify_library_line(&filter->counted, line, &card);
    if (kind != LIBRARY_NAME)
        return kind == LIBRARY_TEXT && filter->state == FILTER_INSIDE;
    if (filter->state == FILTER_INSIDE) {
        filter->state = FILTER_PAST;
    } else if (filter->state == FILTER_SEEKING && strcasecmp(card.name, filter->name) == 0) {
        filter->state = FILTER_HAS_ALIAS;
        filter->found = card;
    }
    // The name may have been an alias's. The member begins only after the next ADD card.
    if (filter->state != FILTER_HAS_ALIAS || card.is_alias)
        return false;
    filter->state = FILTER_INSIDE;
    filter->found.is_alias = false;
    filter->found.lines = card.lines;
    format_member_card(&filter->found, line);
    return filter->found.is_load_module;
}
