// A port: two bounded queues of bytes between a connection, on the event loop, and its task.
// The task waits when it must; the event loop never does. It lasts until both have let it go.
#pragma once

#include "ummps/task.h"

struct port;

// In a terminal's output, where they cannot be text because they are not UTF-8.
enum {
    PORT_SHOW_INPUT = 0xFD,
    PORT_HIDE_INPUT = 0xFE,
};

// In a page's output, at the front of each line that is echoed. No text has a control character.
enum {
    PORT_ECHO = 0x02
};

// In a terminal's input, at the front of a line that was pasted. No typed line has this byte.
enum {
    PORT_PASTED = 0
};

// For the event loop. `notify` is called, from any thread, when port_look has news.

struct port *port_create(void (*notify)(void *context), void *context);

// What a terminal's task is waiting for.
struct port_question {
    const char *mode; // "MTS" or the name of a CLS, for a command; NULL for data
    bool is_hidden;
};

struct port_news {
    struct port_question question; // if it is prompting
    uint32_t task;                 // the number of the latest task to have a page's port, or 0
    bool wants_input;
    bool is_prompting; // the client has all the output, and what it types next answers a prompt
    bool admitted;     // someone has given a good password
    bool closed;       // and all its output has been taken
};

// Moves the waiting output to `output` if the connection has room for it, or if it is the last.
struct port_news port_look(struct port *port, bool has_room, struct buffer *output);

// The same for at most `room` bytes of a terminal's output, in whole lines if it can be.
struct port_news port_look_within(struct port *port, size_t room, struct buffer *output);

// Whether the task can do nothing until the client reads or writes.
bool port_is_waiting(struct port *port);

// It takes the bytes even if it does not want input.
void port_supply(struct port *port, const void *bytes, size_t length);
size_t port_input_waiting(struct port *port); // in bytes
void port_end_input(struct port *port);
void port_take_leave(struct port *port); // the client says that it means to end its input

// Discards all that is waiting in both directions, and interrupts the task.
void port_attention(struct port *port);

// The connection has gone.
void port_release(struct port *port);

// The port of a browser's terminal has a third queue, of reports (mts/job/reports.h). This is said
// before its task starts.
void port_serve_page(struct port *port);

// Moves the waiting reports to `reports`: a name and then a text, each with a zero after it.
void port_take_reports(struct port *port, struct buffer *reports);

// A page's port outlasts its socket. While it has none it is detached.
void port_set_detached(struct port *port, bool is_detached);

// What the task has left with port_bequeath, or NULL. The caller is to free it.
void *port_take_bequest(struct port *port);

// For any thread, while a terminal's own task has the port.

// The line is shown at once, and then any prompt again. Returns false if the terminal is too far
// behind to take it.
bool port_interject(struct port *port, const char *line);

// The date since which the port has been detached, or 0.
int64_t port_detached_since(struct port *port);

// The task is told that its line has dropped.
void port_hang_up(struct port *port);

// For the task.

// With no task, the port posts no more events.
void port_attach(struct port *port, struct task *task);

enum port_input {
    PORT_GOT_INPUT,
    PORT_NOTHING_YET,
    PORT_INPUT_ENDED,
};

// Appends what has come: all of it, or else up to the first newline. It does not wait. After
// PORT_NOTHING_YET, task_sleep returns when there is more.
enum port_input port_take(struct port *port, struct buffer *into, bool one_line);

// Appends all that has come, and leaves it to be taken. Returns whether the input has ended.
bool port_peek(struct port *port, struct buffer *into);

// Whether more has come than has been taken, or the input has ended.
bool port_is_ahead(struct port *port);

// Whether the line was not just dropped: the client took its leave, or its input had ended while
// there were still lines to take, as that of a piped dialogue does.
bool port_ended_on_purpose(struct port *port);

// A stalled client may cost its own task any amount of time, but nobody else's. So each time that
// it has done nothing for ten seconds, this test is asked whether others are waiting for something
// that the task holds. If they are, the task gets TASK_HANGUP. With NULL there is no test.
typedef bool stall_test(void *context);
void port_guard(struct port *port, stall_test *holds_others_up, void *context);

// Sleeps as task_sleep does, but under that guard.
void port_await_client(struct port *port);
void port_await_client_until(struct port *port, int64_t deadline);

// Waits while the queue is full, unless the task has an event pending.
void port_write(struct port *port, const void *bytes, size_t length);
// The same, before a wait.
void port_prompt(struct port *port, const void *bytes, size_t length,
                 struct port_question question);
bool port_is_for_page(const struct port *port);
void port_report(struct port *port, const char *name, const char *text); // waits as port_write does
void port_admit(struct port *port);

// Leaves something for the event loop to find once the port is closed. It must be a single
// allocation, since the port frees one that nobody takes.
void port_bequeath(struct port *port, void *bequest);

// What the task of a page's port bequeaths, if it has more to say than that it has ended.
struct port_farewell {
    enum {
        FAREWELL_SIGNED_OFF,
        FAREWELL_REFUSED,
    } reason;
    struct problem message;
};

void port_close(struct port *port);
