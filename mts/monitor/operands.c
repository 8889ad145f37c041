// Operands that several commands and CLSs share.
#include "mts/monitor/commands.h"

bool scan_file_name(struct job *job, struct scanner *operands, struct file_name *name)
{
    struct word word = next_operand(operands);
    if (word.length == 0)
        return FAIL(&job->problem, "This command needs the name of a file.");
    return parse_file_name(word.text, word.length, job->identity.id, name, &job->problem);
}

struct word next_run_operand(struct scanner *operands)
{
    struct scanner ahead = *operands;
    bool has_own_commas = skip_prefix(&ahead, "DCB=") && *ahead.at != '(';
    return has_own_commas ? next_word(operands) : next_operand(operands);
}

bool open_named_file(struct job *job, struct scanner *operands, struct file_name *name,
                     struct fcb **fcb)
{
    return scan_file_name(job, operands, name) &&
           file_open(job->files, &job->identity, name, fcb) == FILE_OK;
}

bool scan_renumbering(struct scanner *operands, struct renumbering *renumbering,
                      struct problem *problem)
{
    *renumbering = (struct renumbering){INT32_MIN, INT32_MAX, LINE_UNIT, LINE_UNIT};
    int32_t *const numbers[] = {&renumbering->first, &renumbering->last, &renumbering->begin,
                                &renumbering->increment};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct word word = next_operand(operands);
        bool is_default = word.length == 0 ||
                          (i == 0 && (word_is(word, "FIRST") || word_is(word, "*F"))) ||
                          (i == 1 && (word_is(word, "LAST") || word_is(word, "*L")));
        if (!is_default && !parse_thousandths(word, numbers[i]))
            return FAIL(problem,
                        "\"%.*s\" is not a line number. The operands are: first, last, the new "
                        "first, the increment.",
                        SHOW(word));
    }
    return expect_end(operands, problem);
}
