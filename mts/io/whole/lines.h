// A file as a whole text, which is how clients get and put one.
#pragma once

#include "filesys/filesys.h"

// As parse_file_name, but it refuses a temporary file, since a client has no session to keep one.
bool parse_permanent_name(const char *text, const char *user, struct file_name *name,
                          struct problem *problem);

// The line is in EBCDIC. Returns false, with the problem described, to stop.
typedef bool line_visitor(void *context, int32_t number, const struct buffer *line);

// Takes the lock that reading needs, and then describes the file. So the description is of the
// very lines that will be read.
bool describe_for_reading(struct fcb *fcb, struct file_info *info, uint8_t *rights);

// Shows every line, even those below 1: in the order of the keys if the file has any, and otherwise
// in that of the numbers.
bool visit_lines(struct fcb *fcb, struct key_shape keys, line_visitor *visit, void *context);

// Whether a file that is numbered by ones can have a line of this length in this place, from 1.
bool check_line(int64_t place, size_t length, struct problem *problem);
