// The small pieces of a squeezed statement.
#include <ctype.h>

#include "languages/fortran/reading/reading.h"

bool take_if(struct compiler *compiler, const char *text)
{
    bool is_there = compiler->at[0] == text[0] && strncmp(compiler->at, text, strlen(text)) == 0;
    compiler->at += is_there ? strlen(text) : 0;
    return is_there;
}

void fail_expecting(struct compiler *compiler, const char *what)
{
    if (*compiler->at == '\0')
        fail(compiler, compiler->at, "The statement ends where %s should be.", what);
    fail(compiler, compiler->at, "There should be %s here.", what);
}

void require_text(struct compiler *compiler, const char *text)
{
    if (take_if(compiler, text))
        return;
    struct buffer quoted = {0};
    buffer_printf(&quoted, "\"%s\"", text);
    const char *what = copy_text(compiler, buffer_string(&quoted), quoted.length);
    buffer_free(&quoted);
    fail_expecting(compiler, what);
}

size_t name_length(const char *at)
{
    size_t length = 0;
    while (isupper((unsigned char)at[length]) || at[length] == '$' ||
           (length > 0 && (isdigit((unsigned char)at[length]) || at[length] == '_')))
        length++;
    return length;
}

struct word scan_name(struct compiler *compiler)
{
    struct word name = {compiler->at, name_length(compiler->at)};
    if (name.length == 0)
        fail_expecting(compiler, "a name");
    if (name.length > LONGEST_NAME)
        fail(compiler, name.text, "A name may have at most %d characters.", LONGEST_NAME);
    compiler->at += name.length;
    return name;
}

int32_t scan_number(struct compiler *compiler)
{
    struct word digits = {compiler->at, strspn(compiler->at, "0123456789")};
    int64_t number = 0;
    if (digits.length == 0)
        fail_expecting(compiler, "a whole number");
    for (size_t i = 0; i < digits.length; i++) {
        number = number * 10 + digits.text[i] - '0';
        if (number > INT32_MAX)
            fail(compiler, digits.text, "An integer may be at most %d. Give it a decimal point.",
                 INT32_MAX);
    }
    compiler->at += digits.length;
    return (int32_t)number;
}

const char *find_outside(const char *at, const char *characters)
{
    for (uint32_t depth = 0; *at != '\0'; at++) {
        if (depth == 0 && (*at == ')' || strchr(characters, *at) != NULL))
            break;
        depth += *at == '(';
        depth -= *at == ')';
    }
    return at;
}

const char *find_loop_control(struct compiler *compiler, const char *at)
{
    const char *comma = find_outside(at, ",");
    while (*comma == ',' && comma[1 + name_length(comma + 1)] != '=')
        comma = find_outside(comma + 1, ",");
    count_work(compiler, (size_t)(comma - at));
    return *comma == ',' ? comma : NULL;
}
