// What the OS/360 layer remembers of one program. It lies in the host's memory, out of the
// program's reach.
#pragma once

#include "mts/runtimes/os/dataset.h"
#include "mts/runtimes/os/os.h"

enum {
    MOST_EXIT_FRAMES = 16,
    MOST_STAES = 16,
    MOST_KNOWN_MODULES = 255,
};

enum exit_kind {
    EXIT_FROM_OPEN,
    EXIT_FROM_TIMER,
    EXIT_FROM_STAE,
};

// An exit routine that is running, and what EXIT is to go back to.
struct exit_frame {
    enum exit_kind kind;
    uint32_t level;  // of LINK
    uint16_t number; // of the SVC that is to go on
    struct registers registers;
};

struct stae {
    uint32_t exit;
    uint32_t parameters;
    uint32_t level;
    bool outlasts_xctl;
};

// A name that LOAD or IDENTIFY has made known.
struct known_module {
    char name[MEMBER_NAME_SIZE];
    uint32_t number;
    uint32_t entry;
    uint32_t loads;
    bool is_identified;
};

struct os_state {
    struct dd dds[MOST_DD_NAMES];
    uint32_t dd_count;
    struct dd *latest_assigned;
    struct buffer missing; // DD names that OPEN has not found, each with a blank before it
    struct data_set data_sets[MOST_OPEN_DCBS];
    struct io_call io;
    struct buffer block;
    struct registers before_synad;
    struct problem io_error;

    uint8_t subpools[STORAGE_INDEXES - STORAGE_SUBPOOL];
    struct known_module known[MOST_KNOWN_MODULES];
    uint32_t known_count;

    struct exit_frame frames[MOST_EXIT_FRAMES];
    uint32_t frame_count;
    uint32_t pica;
    struct {
        bool is_running;
        uint32_t level;
        uint32_t frame_count;
    } spie_exit;
    struct stae staes[MOST_STAES];
    uint32_t stae_count;
    uint32_t completion; // of the abnormal end that is under way
    struct problem cause;
    struct stae taken;
    uint32_t stae_area;

    uint32_t timer_exit;
    enum timer_kind timer_kind;
    struct {
        uint32_t area;
        uint32_t ecb; // 0 if no reply is awaited
        uint8_t length;
    } reply;
};

static inline struct os_state *os_of(const struct program *program)
{
    return runtime_state(program, &os_runtime);
}
