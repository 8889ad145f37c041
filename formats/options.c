// Taking a translator's options apart.
#include "formats/options.h"

static bool is_separator(char character)
{
    return character == ',' || character == ' ' || character == '\t';
}

// The length of the bracketed or quoted text at the front. A mark with no partner stands alone.
static size_t group_length(struct word text)
{
    int depth = 0;
    for (size_t at = 0; at < text.length; at++) {
        depth += (text.text[at] == '(') - (text.text[at] == ')');
        if (text.text[0] == '\'' ? at > 0 && text.text[at] == '\'' : depth <= 0)
            return at + 1;
    }
    return 1;
}

bool take_next_option(struct word *options, struct word *option)
{
    const char *at = options->text;
    const char *end = at + options->length;
    while (at < end && is_separator(*at))
        at++;
    option->text = at;
    while (at < end && !is_separator(*at))
        at += group_length((struct word){at, (size_t)(end - at)});
    option->length = (size_t)(at - option->text);
    *options = (struct word){at, (size_t)(end - at)};
    return option->length > 0;
}

bool switch_after(struct word options, const char *name, bool is_on)
{
    for (struct word option; take_next_option(&options, &option);) {
        bool turns_on = !take_prefix(&option, "NO");
        if (word_is(option, name))
            is_on = turns_on;
    }
    return is_on;
}

bool is_process_card(const char *card, struct word *options)
{
    struct scanner scanner = {card};
    if (!skip_word(&scanner, "*PROCESS"))
        return false;
    // A blank begins a remark, unless a comma has promised more.
    *options = next_word(&scanner);
    for (struct word last = *options; last.length > 0 && last.text[last.length - 1] == ',';) {
        last = next_word(&scanner);
        options->length = (size_t)(last.text + last.length - options->text);
    }
    return true;
}
