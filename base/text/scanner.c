// The scanner of commands: words, keywords and numbers.
//
// Nothing is copied or split beforehand. A `word` is a pointer and a length within the caller's
// line, and a `scanner` is a place in that line. Each command asks for what it expects next, so
// looking ahead is just a matter of copying the scanner. The functions named take_ do the same
// within one word, which they shorten from the front.
//
// A keyword may be abbreviated down to a length that its table gives. A word that fits none is
// compared with them all, so that the message can offer the nearest.
#include "base/text/scanner.h"

#include <ctype.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/clock.h"

static const char blanks[] = " \t";

enum {
    LONGEST_KEYWORD = 16,
    DECIMAL_PLACES = 3,
    SECONDS_IN_A_MINUTE = 60,
    TEXT_COLUMNS = 72,
    CARD_COLUMNS = 80,
    TAB_WIDTH = 8,
    UTF8_CONTINUATION = 0x80,
    UTF8_CONTINUATION_MASK = 0xC0,
};

static void skip_blanks(struct scanner *scanner)
{
    scanner->at += strspn(scanner->at, blanks);
}

static struct word scan_to(struct scanner *scanner, const char *stops)
{
    skip_blanks(scanner);
    const char *start = scanner->at;
    bool quoted = false;
    bool bracketed = false;
    for (; *scanner->at != '\0'; scanner->at++) {
        char character = *scanner->at;
        // A doubled quote within quotes turns this off and on again, and so needs no case of its
        // own.
        quoted ^= character == '\'';
        if (!quoted && (character == '(' || character == ')'))
            bracketed = character == '(';
        if (!quoted && !bracketed && strchr(stops, character) != NULL)
            break;
    }
    return (struct word){start, (size_t)(scanner->at - start)};
}

struct word next_word(struct scanner *scanner)
{
    return scan_to(scanner, blanks);
}

struct word next_operand(struct scanner *scanner)
{
    struct word operand = scan_to(scanner, " \t,");
    // A comma with nothing before it is given to the caller to refuse, and does not end the list.
    if (operand.length == 0)
        return next_word(scanner);
    skip_prefix(scanner, ",");
    return operand;
}

bool skip_word(struct scanner *scanner, const char *expected)
{
    struct scanner ahead = *scanner;
    if (!word_is(next_word(&ahead), expected))
        return false;
    *scanner = ahead;
    return true;
}

bool skip_prefix(struct scanner *scanner, const char *prefix)
{
    skip_blanks(scanner);
    if (strncasecmp(scanner->at, prefix, strlen(prefix)) != 0)
        return false;
    scanner->at += strlen(prefix);
    return true;
}

bool expect_end(struct scanner *scanner, struct problem *problem)
{
    if (scan_password(scanner, NULL))
        return FAIL(problem, "PW= does not belong on this command.");
    struct word extra = next_word(scanner);
    return extra.length == 0 || FAIL(problem, "\"%.*s\" is one operand too many.", SHOW(extra));
}

bool scan_password(struct scanner *scanner, struct buffer *password)
{
    if (!skip_prefix(scanner, "PW="))
        return false;
    // An unquoted password ends at the first blank, even if it has a parenthesis or a quote in it.
    struct word value = {scanner->at, strcspn(scanner->at, blanks)};
    if (*scanner->at == '\'')
        value = next_word(scanner);
    scanner->at = value.text + value.length;
    if (password != NULL) {
        password->length = 0;
        if (!unquote(value, password))
            buffer_append(password, value.text, value.length);
    }
    return true;
}

bool word_is(struct word word, const char *expected)
{
    return take_prefix(&word, expected) && word.length == 0;
}

bool take_prefix(struct word *word, const char *prefix)
{
    size_t length = strlen(prefix);
    if (word->length < length || strncasecmp(word->text, prefix, length) != 0)
        return false;
    *word = (struct word){word->text + length, word->length - length};
    return true;
}

struct word take_until(struct word *word, const char *stops)
{
    struct word taken = {word->text, 0};
    while (taken.length < word->length && strchr(stops, word->text[taken.length]) == NULL)
        taken.length++;
    *word = (struct word){word->text + taken.length, word->length - taken.length};
    return taken;
}

struct word trim_word(struct word word)
{
    while (take_prefix(&word, " ") || take_prefix(&word, "\t"))
        continue;
    while (word.length > 0 && isblank((unsigned char)word.text[word.length - 1]))
        word.length--;
    return word;
}

bool unquote(struct word word, struct buffer *text)
{
    if (word.length < 2 || word.text[0] != '\'' || word.text[word.length - 1] != '\'')
        return false;
    for (size_t at = 1; at < word.length - 1; at++) {
        buffer_append_byte(text, (uint8_t)word.text[at]);
        at += word.text[at] == '\'' && word.text[at + 1] == '\'';
    }
    return true;
}

bool keyword_fits(const struct keyword *keyword, struct word word)
{
    size_t length = strlen(keyword->name);
    size_t shortest = keyword->shortest != 0 ? keyword->shortest : length;
    return word.length >= shortest && word.length <= length &&
           strncasecmp(word.text, keyword->name, word.length) == 0;
}

bool find_keyword(const struct keyword *table, struct word word, int *value)
{
    struct problem ignored;
    return choose_keyword(table, word, "", value, &ignored);
}

// How many insertions, deletions, changes and swaps of neighbours turn one into the other.
static size_t distance(struct word word, const char *name)
{
    size_t length = strlen(name);
    if (word.length > LONGEST_KEYWORD || length > LONGEST_KEYWORD)
        return SIZE_MAX;
    // steps[i][j] is the distance from the first i letters of the word to the first j of the name.
    // Each follows from those for shorter beginnings.
    size_t steps[LONGEST_KEYWORD + 1][LONGEST_KEYWORD + 1];
    for (size_t i = 0; i <= word.length; i++) {
        for (size_t j = 0; j <= length; j++) {
            steps[i][j] = i + j;
            if (i == 0 || j == 0)
                continue;
            int typed = toupper((unsigned char)word.text[i - 1]);
            size_t best = min_size(steps[i - 1][j], steps[i][j - 1]) + 1;
            best = min_size(best, steps[i - 1][j - 1] + (typed != name[j - 1]));
            if (i > 1 && j > 1 && typed == name[j - 2] &&
                toupper((unsigned char)word.text[i - 2]) == name[j - 1])
                best = min_size(best, steps[i - 2][j - 2] + 1);
            steps[i][j] = best;
        }
    }
    return steps[word.length][length];
}

const void *choose_entry(const void *table, size_t entry_size, struct word word, const char *what,
                         struct problem *problem)
{
    const char *nearest = NULL;
    size_t least = word.length > 4 ? 3 : 2; // a short word is near to too many
    for (const char *entry = table; ((const struct keyword *)entry)->name != NULL;
         entry += entry_size) {
        const struct keyword *keyword = (const struct keyword *)entry;
        if (keyword_fits(keyword, word))
            return entry;
        size_t steps = distance(word, keyword->name);
        if (steps < least && steps < word.length) {
            least = steps;
            nearest = keyword->name;
        }
    }
    if (nearest != NULL)
        problem_describe(problem, "\"%.*s\" is not %s. Did you mean %s?", SHOW(word), what,
                         nearest);
    else
        problem_describe(problem, "\"%.*s\" is not %s.", SHOW(word), what);
    return NULL;
}

bool choose_keyword(const struct keyword *table, struct word word, const char *what, int *value,
                    struct problem *problem)
{
    const struct keyword *keyword = choose_entry(table, sizeof *table, word, what, problem);
    if (keyword != NULL)
        *value = keyword->value;
    return keyword != NULL;
}

static bool parse_digits(struct word word, uint32_t base, uint32_t most, uint32_t *result)
{
    static const char digits[] = "0123456789ABCDEF";
    uint64_t value = 0;
    for (size_t i = 0; i < word.length; i++) {
        const char *digit = memchr(digits, toupper((unsigned char)word.text[i]), base);
        if (digit == NULL)
            return false;
        // The limit is tested after every digit, so that no length of number can overflow.
        value = value * base + (uint64_t)(digit - digits);
        if (value > most)
            return false;
    }
    if (word.length > 0)
        *result = (uint32_t)value;
    return word.length > 0;
}

bool parse_hex(struct word word, uint32_t most, uint32_t *value)
{
    return parse_digits(word, 16, most, value);
}

bool parse_count(struct word word, uint32_t most, uint32_t *count)
{
    return parse_digits(word, 10, most, count);
}

bool parse_thousandths(struct word word, int32_t *value)
{
    bool negative = !take_prefix(&word, "+") && take_prefix(&word, "-");
    struct word whole = take_until(&word, ".");
    take_prefix(&word, ".");
    uint32_t units = 0;
    uint32_t fraction = 0;
    if (whole.length + word.length == 0 || word.length > DECIMAL_PLACES ||
        (whole.length > 0 && !parse_count(whole, INT32_MAX, &units)) ||
        (word.length > 0 && !parse_count(word, INT32_MAX, &fraction)))
        return false;
    // The fraction is filled out to three places, so that .5 becomes 500.
    for (size_t places = word.length; places < DECIMAL_PLACES; places++)
        fraction *= 10;
    int64_t total = ((int64_t)units * 1000 + fraction) * (negative ? -1 : 1);
    *value = (int32_t)total;
    return total == *value;
}

bool parse_time_limit(struct word word, int64_t *limit, struct problem *problem)
{
    struct word unit = word;
    int32_t thousandths = 0;
    if (!parse_thousandths(take_until(&unit, "SsMm"), &thousandths) || thousandths <= 0 ||
        unit.length > 1)
        return FAIL(
            problem,
            "\"%.*s\" is not a time. Write seconds, as in TIME=10, or minutes, as in TIME=2M.",
            SHOW(word));
    *limit = thousandths * MILLISECOND * (word_is(unit, "M") ? SECONDS_IN_A_MINUTE : 1);
    return true;
}

// Returns where a card's sequence number starts, or the card's length if it has none. A sequence
// number fills columns 73 to 80, ends with a digit, and is set off so plainly that it cannot be
// part of the text.
static size_t sequence_number_start(struct word card)
{
    size_t column = 0;
    size_t start = card.length;
    bool is_plain = true; // digits, with nothing else among them
    for (size_t at = 0; at < card.length; at++) {
        unsigned char character = (unsigned char)card.text[at];
        // Columns are not bytes: a tab takes several columns, and a character of UTF-8 several
        // bytes.
        bool begins_character = (character & UTF8_CONTINUATION_MASK) != UTF8_CONTINUATION;
        start = column == TEXT_COLUMNS && begins_character ? at : start;
        column += character == '\t' ? TAB_WIDTH - column % TAB_WIDTH : begins_character;
        if (at >= start && !isalnum(character) && character != ' ')
            return card.length;
        is_plain &= at < start || isdigit(character);
    }
    if (column != CARD_COLUMNS || start == card.length ||
        !isdigit((unsigned char)card.text[card.length - 1]))
        return card.length;
    char before = card.text[start - 1];
    bool is_set_off = before == '\t' ||
                      (strchr(" -", before) != NULL && (is_plain || card.text[start - 2] == ' '));
    return is_set_off ? start : card.length;
}

static size_t trimmed_length(struct word card)
{
    while (card.length > 0 && isblank((unsigned char)card.text[card.length - 1]))
        card.length--;
    return card.length;
}

size_t control_card_length(struct word card)
{
    card.length = trimmed_length(card);
    card.length = sequence_number_start(card);
    return trimmed_length(card);
}

struct word take_list_item(struct word *options)
{
    struct word option = {options->text, 0};
    for (int depth = 0; option.length < options->length; option.length++) {
        char character = option.text[option.length];
        // A comma within parentheses, as in SIZE=(1,2), is part of the item.
        if (character == ',' && depth <= 0)
            break;
        depth += (character == '(') - (character == ')');
    }
    *options = (struct word){option.text + option.length, options->length - option.length};
    take_prefix(options, ",");
    return option;
}
