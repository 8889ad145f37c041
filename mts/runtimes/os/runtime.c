// The OS/360 layer's row in the table of runtimes.
#include "mts/runtimes/os/services.h"

static void fill_shared_pages(uint8_t low_page[PAGE_BYTES], uint8_t gate_page[PAGE_BYTES])
{
    os_fill_low_storage(low_page);
    os_fill_routines(gate_page);
}

static bool begin(struct program *program)
{
    os_check_names(program);
    return os_begin(program);
}

static enum call_outcome serve(struct program *program, struct interruption interruption)
{
    return interruption.kind == INTERRUPTION_SVC ? obey_os_call(program, interruption.code)
                                                 : CALL_NONE;
}

const struct runtime os_runtime = {
    .state_size = sizeof(struct os_state),
    .fill_shared_pages = fill_shared_pages,
    .wants_marked_list = os_is_expected,
    .begin = begin,
    .conclude = os_conclude,
    .release = os_free,
    .leave_level = os_leave_level,
    .serve = serve,
    .name_of_call = os_call_name,
    .take_interruption = os_take_interruption,
    .take_timer = os_take_timer,
};
