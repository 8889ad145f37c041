// What is done to a file as a whole, by commands and by subroutines alike.
#pragma once

#include "mts/job/job.h"

// attributes.c

extern const struct keyword file_types[]; // in the order of their values

// Takes the operands of $CREATE that follow the file's name.
bool scan_file_shape(struct scanner *operands, struct file_shape *shape, struct problem *problem);

// Obeys one operand of $CONTROL.
bool control_file(struct job *job, struct word operand, struct fcb *fcb);

// permits.c

// Obeys the operands of $PERMIT that follow the file's name.
enum file_status permit_file(struct job *job, struct fcb *fcb, const char *owner,
                             struct scanner *operands);

// Only someone who may change the permits is shown any.
uint32_t count_visible_permits(const struct file_info *info, uint8_t rights);

// Such as "RW" or "READ+WEXP"; and such as "PROJECT=DEMO".
void append_access(struct buffer *text, uint8_t rights);
void append_accessor(struct buffer *text, const struct permit *permit);

// renaming.c

enum file_status copy_to_new_file(struct job *job, struct fcb *from, const struct file_name *name);
enum file_status rename_file(struct job *job, struct fcb *fcb, const struct file_name *name);
