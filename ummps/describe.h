// The state of the machine as lines of text, for $SYSTEMSTATUS and the operator.
#pragma once

#include "ummps/mapping.h"
#include "ummps/picture.h"

void append_queues(struct buffer *text, const struct supervisor_status *status);
void append_paging(struct buffer *text, const struct supervisor_status *status);

void append_processors(struct buffer *text, const struct machine_picture *picture);
void append_drums(struct buffer *text, const struct machine_picture *picture);

// A map of all frames; or one frame in words, by a real address that lies within storage.
void append_frames(struct buffer *text, const struct machine_picture *picture);
void append_frame(struct buffer *text, const struct machine_picture *picture, uint32_t address);

// The segment table, with the place of each page; the valid entries of the page table that maps the
// chosen address; and the steps by which that address is translated.
void append_segment_table(struct buffer *text, const struct mapping *mapping);
void append_page_table(struct buffer *text, const struct mapping *mapping);
void append_translation_steps(struct buffer *text, const struct mapping *mapping);
