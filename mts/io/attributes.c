// Reads the attributes of files as people write them, for $CREATE, $CONTROL and the CONTROL
// subroutine.
#include "mts/io/attributes.h"

const struct keyword file_types[] = {
    {"LINE", 0, FILE_TYPE_LINE},
    {"SEQ", 0, FILE_TYPE_SEQ},
    {"SEQWL", 0, FILE_TYPE_SEQWL},
    {0},
};

// In pages with a P after it, or else in lines.
static bool parse_file_size(struct word text, uint32_t *pages, struct problem *problem)
{
    enum {
        LINES_TO_A_PAGE = 50
    };
    struct word unit = text;
    uint32_t count = 0;
    bool is_number =
        parse_count(take_until(&unit, "Pp"), MOST_FILE_PAGES * LINES_TO_A_PAGE, &count);
    *pages = unit.length > 0 ? count : (count + LINES_TO_A_PAGE - 1) / LINES_TO_A_PAGE;
    return (is_number && unit.length <= 1 && *pages > 0 && *pages <= MOST_FILE_PAGES) ||
           FAIL(problem, "\"%.*s\" is not a size. Write from 1P to %dP.", SHOW(text),
                MOST_FILE_PAGES);
}

enum create_keyword {
    CREATE_SIZE,
    CREATE_MAXSIZE,
    CREATE_TYPE,
    CREATE_KEY,
    CREATE_DUPLICATES,
};

static bool parse_key_shape(struct word text, struct key_shape *keys, struct problem *problem)
{
    uint32_t column = 0;
    uint32_t length = 0;
    bool is_pair = take_prefix(&text, "(") &&
                   parse_count(take_until(&text, ","), LONGEST_LINE, &column) &&
                   take_prefix(&text, ",") &&
                   parse_count(take_until(&text, ")"), LONGEST_KEY, &length) && word_is(text, ")");
    keys->offset = (uint16_t)(column - 1);
    keys->length = (uint8_t)length;
    return (is_pair && column > 0 && length > 0) ||
           FAIL(problem, "Write KEY=(column,length), with a length from 1 to %d.", LONGEST_KEY);
}

// A file grows as it is written, so SIZE is only checked.
static bool parse_create_keyword(struct word operand, struct file_shape *shape,
                                 struct problem *problem)
{
    static const struct keyword keywords[] = {
        {"SIZE", 1, CREATE_SIZE}, {"MAXSIZE", 1, CREATE_MAXSIZE},       {"TYPE", 1, CREATE_TYPE},
        {"KEY", 1, CREATE_KEY},   {"DUPLICATES", 1, CREATE_DUPLICATES}, {0},
    };
    int keyword = 0;
    if (!choose_keyword(keywords, take_until(&operand, "="), "a keyword of $CREATE", &keyword,
                        problem))
        return false;
    take_prefix(&operand, "=");
    if (keyword == CREATE_KEY)
        return parse_key_shape(operand, &shape->keys, problem);
    if (keyword == CREATE_DUPLICATES) {
        shape->keys.allows_duplicates = operand.length == 0 || word_is(operand, "YES");
        return shape->keys.allows_duplicates || word_is(operand, "NO") ||
               FAIL(problem, "DUPLICATES must be YES or NO.");
    }
    if (keyword == CREATE_TYPE) {
        bool is_type = choose_keyword(file_types, operand, "a type of file (LINE, SEQ or SEQWL)",
                                      &keyword, problem);
        shape->type = (enum file_type)keyword;
        return is_type;
    }
    uint32_t pages = 0;
    return parse_file_size(operand, keyword == CREATE_MAXSIZE ? &shape->most_pages : &pages,
                           problem);
}

bool scan_file_shape(struct scanner *operands, struct file_shape *shape, struct problem *problem)
{
    for (struct word operand; (operand = next_operand(operands)).length > 0;) {
        if (!parse_create_keyword(operand, shape, problem))
            return false;
    }
    return (shape->keys.length > 0 ? shape->type == FILE_TYPE_LINE
                                   : !shape->keys.allows_duplicates) ||
           FAIL(problem, "An indexed file needs KEY=, and cannot be sequential.");
}

enum control_keyword {
    CONTROL_KEY,
    CONTROL_MAXSIZE,
    CONTROL_SIZE
};

bool control_file(struct job *job, struct word operand, struct fcb *fcb)
{
    static const struct keyword keywords[] = {
        {"PKEY", 2, CONTROL_KEY}, {"MAXSIZE", 1, CONTROL_MAXSIZE}, {"SIZE", 1, CONTROL_SIZE}, {0}};
    if (operand.length == 0)
        return FAIL(&job->problem,
                    "$CONTROL needs something to do, as in $CONTROL PROG PKEY=LEDGER.");
    int keyword = 0;
    if (!choose_keyword(keywords, take_until(&operand, "="), "a keyword of $CONTROL", &keyword,
                        &job->problem))
        return false;
    take_prefix(&operand, "=");
    uint32_t pages = 0;
    // A file grows as it is written, so SIZE is only checked.
    if (keyword != CONTROL_KEY)
        return parse_file_size(operand, &pages, &job->problem) &&
               (keyword == CONTROL_SIZE || file_set_most_pages(fcb, pages) == FILE_OK);
    // *EXEC is how MTS writes that a file has no program key of its own.
    char key[PROGRAM_KEY_SIZE] = "";
    return (word_is(operand, "*EXEC") ||
            parse_program_key(operand.text, operand.length, job->identity.id, false, key,
                              &job->problem)) &&
           file_set_key(fcb, key) == FILE_OK;
}
