// Taking commands apart into words, and matching words with keywords. Case never matters.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/buffer.h"
#include "base/problem.h"

// A piece of UTF-8 text that lies in some longer string.
struct word {
    const char *text;
    size_t length;
};

enum {
    LONGEST_SHOWN_WORD = 60
};

// The arguments for "%.*s".
#define SHOW(word) \
    (int)((word).length < LONGEST_SHOWN_WORD ? (word).length : LONGEST_SHOWN_WORD), (word).text

static inline struct word word_of(const char *text)
{
    return (struct word){text, strlen(text)};
}

struct scanner {
    const char *at;
};

// Up to a blank that is outside quotes and parentheses. Its length is 0 at the end of the line.
struct word next_word(struct scanner *scanner);

// The same for one of a list of operands, which a comma may end too. It takes that comma.
struct word next_operand(struct scanner *scanner);

// Takes the next word only if it is this one, or begins with this prefix (and then only that).
bool skip_word(struct scanner *scanner, const char *expected);
bool skip_prefix(struct scanner *scanner, const char *prefix);
bool expect_end(struct scanner *scanner, struct problem *problem);

// If PW= is next, takes it and its value, which runs to a blank unless it is quoted.
bool scan_password(struct scanner *scanner, struct buffer *password);

bool word_is(struct word word, const char *expected);

// If the word begins with the prefix, takes that off it. `take_prefix(&word, "TIME=")` leaves the
// operand's value.
bool take_prefix(struct word *word, const char *prefix);

// Takes off and returns all that comes before the first of the stops, which stays in the word.
struct word take_until(struct word *word, const char *stops);

// Up to a comma that is outside parentheses, which it takes too.
struct word take_list_item(struct word *options);
struct word trim_word(struct word word);

// Appends the text between quotes, where two stand for one. Returns false if it is not quoted.
bool unquote(struct word word, struct buffer *text);

// A table of these ends with one that has no name.
struct keyword {
    const char *name;
    uint8_t shortest; // abbreviation; 0 if there is none
    int value;
};

bool keyword_fits(const struct keyword *keyword, struct word word);
bool find_keyword(const struct keyword *table, struct word word, int *value);

// If it fails, it says that the word is not `what`, and offers the nearest spelling.
bool choose_keyword(const struct keyword *table, struct word word, const char *what, int *value,
                    struct problem *problem);

// The same for a table of larger structures, each of which begins with a keyword.
const void *choose_entry(const void *table, size_t entry_size, struct word word, const char *what,
                         struct problem *problem);

// A signed decimal number with up to three places.
bool parse_thousandths(struct word word, int32_t *value);

// Each fails, and describes no problem, unless the whole word is a number from 0 to `most`.
bool parse_hex(struct word word, uint32_t most, uint32_t *value);
bool parse_count(struct word word, uint32_t most, uint32_t *count);

// Seconds, or minutes with an M after them; above zero.
bool parse_time_limit(struct word word, int64_t *limit, struct problem *problem);

// The length of a control card without its trailing blanks, or a sequence number in columns 73-80.
size_t control_card_length(struct word card);
