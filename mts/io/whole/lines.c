// Reading all of a file, and the limits on putting one. `mts get`, `mts put` and the web port all
// come here, and so treat a file alike.
#include "mts/io/whole/lines.h"

#include "mts/io/keyed.h"

bool parse_permanent_name(const char *text, const char *user, struct file_name *name,
                          struct problem *problem)
{
    return parse_file_name(text, strlen(text), user, name, problem) &&
           (!is_temporary(name) ||
            FAIL(problem, "A temporary file belongs to a terminal session. Use a name without -."));
}

bool describe_for_reading(struct fcb *fcb, struct file_info *info, uint8_t *rights)
{
    // Reading any line checks the right and takes the lock, even if there is no such line.
    struct buffer line = {0};
    enum file_status status = file_read(fcb, LINE_EXACT, &(int32_t){0}, &line);
    buffer_free(&line);
    return status <= FILE_NO_LINE && file_describe(fcb, info, rights) == FILE_OK;
}

static bool visit_by_number(struct fcb *fcb, struct buffer *line, line_visitor *visit,
                            void *context)
{
    enum file_status status;
    for (int32_t number = INT32_MIN;
         (status = file_read(fcb, LINE_OR_NEXT, &number, line)) == FILE_OK; number++) {
        if (!visit(context, number, line))
            return false;
        if (number == INT32_MAX)
            break;
    }
    return status <= FILE_NO_LINE;
}

static bool visit_by_key(struct cursor cursor, struct buffer *line, line_visitor *visit,
                         void *context)
{
    enum file_status status;
    while ((status = cursor_read(&cursor, line)) == FILE_OK) {
        if (!visit(context, cursor.current.number, line))
            return false;
    }
    return status == FILE_NO_LINE;
}

bool visit_lines(struct fcb *fcb, struct key_shape keys, line_visitor *visit, void *context)
{
    struct buffer line = {0};
    bool is_whole = keys.length != 0
                        ? visit_by_key(cursor_at_start(fcb, keys), &line, visit, context)
                        : visit_by_number(fcb, &line, visit, context);
    buffer_free(&line);
    return is_whole;
}

bool check_line(int64_t place, size_t length, struct problem *problem)
{
    if (place * LINE_UNIT > INT32_MAX)
        return FAIL(problem, "A file numbered from 1 can have at most %d lines.",
                    INT32_MAX / LINE_UNIT);
    return length <= LONGEST_LINE || FAIL(problem, "Line %jd takes %zu bytes, and the most is %d.",
                                          (intmax_t)place, length, LONGEST_LINE);
}
