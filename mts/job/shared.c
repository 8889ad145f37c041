// What can be asked of the system as a whole.
#include "mts/job/shared.h"

#include "ummps/dump.h"

void mts_dump_locks(struct mts_system *system, struct buffer *dump)
{
    struct buffer text = {0};
    locks_describe_in_haste(system->filesys, &text);
    buffer_append_string(&text, text.length == 0 ? "No task had a file open or locked.\n" : "");
    dump_add_text(dump, DUMP_LOCKS, &text);
}
