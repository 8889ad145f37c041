// $COPY and $LIST.
#include "mts/commands/overlap.h"

// Copying shows and stores every byte, unless an FDname asks for something else.
static const struct fdub_options input_options = {.fixed_end = true};
static const struct fdub_options output_options = {.defaults = MODIFIER_NO_CC};

// A copy within one file is safe as long as the writing keeps behind the reading, or past its end.
// A listing never belongs over the lines that it lists. A copy that is refused midway is undone.
static bool copy_lines(struct job *job, struct fdub *from, struct fdub *to, bool with_numbers)
{
    if (!output_spares(job, to, from, !with_numbers))
        return false;
    struct io_call call = {0};
    enum io_status status = IO_DONE;
    while (status == IO_DONE) {
        call.modifiers = MODIFIER_SEQUENTIAL;
        status = fdub_read(from, &call);
        call.modifiers = with_numbers ? MODIFIER_PREFIX : 0;
        if (status == IO_DONE &&
            (fdub_write(to, &call) != IO_DONE || !spared_unread_lines(job, to, from, call.number)))
            status = IO_FAILED;
    }
    buffer_free(&call.line);
    return status == IO_END;
}

static bool copy_literal(struct job *job, struct word literal, struct fdub *to)
{
    struct buffer text = {0};
    bool copied = unquote(literal, &text)
                      ? fdub_print(to, buffer_string(&text))
                      : FAIL(&job->problem, "The text %.*s has no closing quote.", SHOW(literal));
    buffer_free(&text);
    return copied;
}

static bool copy(struct job *job, struct word input, struct word output, bool with_numbers)
{
    if (output.length == 0)
        output = word_of("*SINK*");
    bool is_literal = !with_numbers && input.text[0] == '\'';
    struct fdub *from = is_literal ? NULL : fdub_open(job, input.text, input.length, input_options);
    if (!is_literal && from == NULL)
        return false;
    struct fdub *to = fdub_open(job, output.text, output.length, output_options);
    job->prefix = PREFIX_COPY;
    bool copied = false;
    // Both ends are opened before a line is read, so that nobody types lines that have nowhere to
    // go.
    if (to != NULL && is_literal)
        copied = copy_literal(job, input, to);
    else if (to != NULL && fdub_prepare(from) && fdub_prepare(to))
        copied = copy_lines(job, from, to, with_numbers);
    fdub_close(from);
    fdub_close(to);
    return copied;
}

// The operands are [FROM] input [[TO] output], with their keywords in either order.
static bool scan_operands(struct job *job, struct scanner *operands, const char *to,
                          struct word *input, struct word *output)
{
    struct word *next = input;
    for (struct word word; (word = next_operand(operands)).length > 0;) {
        struct scanner ahead = *operands;
        struct word following = next_word(&ahead);
        // With nothing after it, FROM or TO is the name of a file.
        bool is_keyword = following.length > 0 && (word_is(word, "FROM") || word_is(word, to));
        struct word *slot = !is_keyword ? next : word_is(word, to) ? output : input;
        if (slot->length > 0)
            return FAIL(&job->problem, "\"%.*s\" is one operand too many.", SHOW(word));
        *slot = is_keyword ? next_operand(operands) : word;
        next = input->length == 0 ? input : output;
    }
    return true;
}

static bool copy_or_list(struct job *job, struct scanner *operands, bool with_numbers)
{
    struct word input = {"", 0};
    struct word output = {"", 0};
    if (!scan_operands(job, operands, with_numbers ? "ON" : "TO", &input, &output))
        return false;
    if (input.length == 0 && output.length == 0)
        return FAIL(&job->problem, "%s",
                    with_numbers ? "$LIST needs a file, as in $LIST NOTES."
                                 : "$COPY needs something to copy, as in $COPY *SOURCE* TO NOTES.");
    if (input.length == 0)
        input = word_of("*SOURCE*");
    return copy(job, input, output, with_numbers);
}

bool copy_command(struct job *job, struct scanner *operands)
{
    return copy_or_list(job, operands, false);
}

bool list_command(struct job *job, struct scanner *operands)
{
    return copy_or_list(job, operands, true);
}
