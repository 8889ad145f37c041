// Makes console lines: it puts back the quotes that a shell took, and reads in class lists.
#include "server/client/composing.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/text/typography.h"
#include "base/unicode.h"
#include "mts/operator/operator.h"
#include "server/host/textfile.h"

static bool is_enclosed(struct word value)
{
    uint32_t code = 0;
    utf8_decode((const uint8_t *)value.text, value.length, &code);
    code = plain_character(code);
    return code == '\'' || code == '"' || code == '(';
}

// The shell takes the quotes off NAME='Ada Lovelace', so they are put back.
static void append_operand(struct buffer *line, const char *operand, bool may_be_field)
{
    struct word value = word_of(operand);
    struct word keyword = take_until(&value, "= ");
    bool needs_quotes = may_be_field && take_prefix(&value, "=") &&
                        strchr(value.text, ' ') != NULL && strchr(value.text, '=') == NULL &&
                        !is_enclosed(value);
    if (!needs_quotes) {
        buffer_append_string(line, operand);
        return;
    }
    buffer_printf(line, "%.*s='", (int)keyword.length, keyword.text);
    for (const char *at = value.text; *at != '\0'; at++)
        buffer_printf(line, *at == '\'' ? "%c'" : "%c", *at);
    buffer_append_byte(line, '\'');
}

void join_operands(const struct argument_list *operands, struct buffer *command)
{
    struct word verb = word_of(operands->values[0]);
    bool has_fields =
        word_is(verb, "ADDUSER") || word_is(verb, "CHUSER") || word_is(verb, "PROJECT");
    for (size_t i = 0; i < operands->count; i++) {
        buffer_append_string(command, i > 0 ? " " : "");
        append_operand(command, operands->values[i], has_fields);
    }
}

// The server reads no host file, so a class list goes to it in the command.
static bool append_class_list(struct buffer *command, const char *path, const char *encoding,
                              struct problem *problem)
{
    struct buffer row = {0};
    struct host_input input;
    enum decoded result =
        host_input_open(&input, AT_FDCWD, path, 0, problem) ? DECODED_LINE : DECODED_FAILURE;
    input.encoding = encoding;
    buffer_append_string(command, "ADDCLASS ");
    while (result == DECODED_LINE && command->length <= LONGEST_CLASS_LIST &&
           (result = host_input_next(&input, &row, problem)) == DECODED_LINE)
        buffer_printf(command, "%c%s", ROW_SEPARATOR, buffer_string(&row));
    if (result == DECODED_LINE)
        problem_describe(problem, "%s has more than %d bytes: add it in parts", input.name,
                         LONGEST_CLASS_LIST);
    else if (input.is_binary)
        problem_reword(problem, "%s; a class list is plain text, saved as CSV", problem->text);
    buffer_append_byte(command, ROW_SEPARATOR);
    host_input_close(&input);
    buffer_free(&row);
    return result == DECODED_END;
}

// A path that is dropped on a terminal, or copied from Windows, comes in quotes and with a blank.
static void append_path(struct buffer *path, const char *typed)
{
    struct word text = access(typed, F_OK) == 0 ? word_of(typed) : trim_word(word_of(typed));
    if (access(typed, F_OK) != 0 && text.length > 1 && strchr("'\"", text.text[0]) != NULL &&
        text.text[text.length - 1] == text.text[0])
        text = (struct word){text.text + 1, text.length - 2};
    buffer_append(path, text.text, text.length);
}

bool compose_line(const char *typed, const char *encoding, struct buffer *line,
                  struct problem *problem)
{
    struct buffer verb = {0};
    struct buffer path = {0};
    const char *operand = typed;
    take_plain_word(&operand, &verb);
    bool is_ready = true;
    if (word_is(word_of(buffer_string(&verb)), "ADDCLASS") && *operand != '\0' &&
        *operand != ROW_SEPARATOR) {
        append_path(&path, operand);
        is_ready = append_class_list(line, buffer_string(&path), encoding, problem);
    } else if (verb.length > 0) {
        buffer_append_string(line, typed);
    }
    buffer_free(&verb);
    buffer_free(&path);
    return is_ready;
}
