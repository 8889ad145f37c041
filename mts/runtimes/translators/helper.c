// Both ends of the helper process, in which a compiler runs.
//
// A compiler is a large parser of hostile text, so it is assumed that a source can take it over.
// The server therefore starts its own program afresh for each translation. Unlike a fork, that has
// none of the server's memory, and so no other user's data. The helper confines itself before it
// reads a byte of the source, and has nothing to talk to but one socket. Its answer is checked like
// any other input.
//
// The helper is first sent its limit on memory. Then the inputs cross the socket, and the outputs
// come back. Each way there is a byte of severity, and then each part as a length and the bytes.
#include "mts/runtimes/translators/helper.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <seccomp.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "mts/port/connection.h"

enum {
    MOST_SECONDS = 60,
    READ_BYTES = 1 << 16,
    POLL_MILLISECONDS = 2,
    EXIT_UNCONFINED = 3,
};

static const struct {
    uint32_t memory;
    uint32_t output_bytes;
    uint32_t for_one_id;
} sizes[] = {
    [HELPER_SMALL] = {128 << 20, 16 << 20, 2},
    [HELPER_LARGE] = {1 << 30, MOST_TRANSLATION_BYTES, 1},
};

// A compilation that has had this much processor time is not a short one.
static const int64_t short_compilation = 100 * MILLISECOND;

struct place_limits helper_places(enum helper_size size, uint64_t memory)
{
    uint64_t half = (memory > LEAST_HELPER_MEMORY ? memory : LEAST_HELPER_MEMORY) / 2;
    uint32_t total = (uint32_t)(half / sizes[size].memory);
    return (struct place_limits){total, sizes[size].for_one_id, .kept_for_newcomers = total / 2};
}

void translation_free(struct translation *translation)
{
    for (size_t part = 0; part < PART_COUNT; part++)
        buffer_free(&translation->parts[part]);
}

static void pack(struct buffer *message, const struct translation *translation, size_t first,
                 size_t end)
{
    buffer_append_byte(message, translation->severity);
    for (const struct buffer *part = translation->parts + first; part < translation->parts + end;
         part++) {
        uint8_t length[sizeof(uint32_t)];
        store32(length, (uint32_t)part->length);
        buffer_append(message, length, sizeof length);
        buffer_append(message, part->bytes, part->length);
    }
}

static bool unpack(const struct buffer *message, struct translation *translation, size_t first,
                   size_t end)
{
    size_t at = 1;
    for (size_t part = first; part < end; part++) {
        if (at + sizeof(uint32_t) > message->length)
            return false;
        size_t length = load32(message->bytes + at);
        at += sizeof(uint32_t);
        // The helper is not trusted, so a length is believed only as far as bytes have come.
        if (length > message->length - at)
            return false;
        buffer_append(&translation->parts[part], message->bytes + at, length);
        at += length;
        translation->severity = message->bytes[0];
    }
    return at == message->length;
}

static bool set_limit(int resource, rlim_t most)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 &&
           (limit.rlim_cur <= most || setrlimit(resource, &(struct rlimit){most, most}) == 0);
}

// Sets the limits, and a seccomp filter under which every system call fails but those listed. They
// are enough to use the socket, get memory and end.
static bool confine(uint32_t most_memory)
{
    static const int allowed[] = {
        SCMP_SYS(read),       SCMP_SYS(write),       SCMP_SYS(brk),     SCMP_SYS(mmap),
        SCMP_SYS(mremap),     SCMP_SYS(munmap),      SCMP_SYS(madvise), SCMP_SYS(futex),
        SCMP_SYS(exit_group), SCMP_SYS(sigaltstack),
    };
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(EPERM));
    bool confined = filter != NULL && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 &&
                    set_limit(RLIMIT_CPU, MOST_SECONDS) && set_limit(RLIMIT_CORE, 0);
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) // they reserve terabytes
    confined = confined && set_limit(RLIMIT_AS, most_memory);
#else
    (void)most_memory;
#endif
    for (size_t i = 0; i < COUNT_OF(allowed) && confined; i++)
        confined = seccomp_rule_add(filter, SCMP_ACT_ALLOW, allowed[i], 0) == 0;
    confined = confined && seccomp_load(filter) == 0;
    seccomp_release(filter);
    return confined;
}

void be_helper(const struct translator *translator)
{
    struct translation translation = {0};
    struct buffer message = {0};
    uint8_t memory[sizeof(uint32_t)];
    if (recv(STDIN_FILENO, memory, sizeof memory, MSG_WAITALL) != sizeof memory)
        _exit(EXIT_FAILURE);

    // If the host will not confine it, it does not run at all.
    if (!confine(load32(memory)))
        _exit(EXIT_UNCONFINED);
    for (ssize_t count;
         (count = read(STDIN_FILENO, buffer_room(&message, READ_BYTES), READ_BYTES)) > 0;)
        message.length += (size_t)count;
    if (!unpack(&message, &translation, 0, FIRST_OUTPUT_PART))
        _exit(EXIT_FAILURE);
    translator->translate(&translation);
    message.length = 0;
    pack(&message, &translation, FIRST_OUTPUT_PART, PART_COUNT);
    for (size_t at = 0; at < message.length;) {
        ssize_t count = write(STDOUT_FILENO, message.bytes + at, message.length - at);
        if (count <= 0)
            _exit(EXIT_FAILURE);
        at += (size_t)count;
    }
    _exit(EXIT_SUCCESS);
}

struct helper {
    struct task *task;
    enum helper_size size;
    struct place_claim *place; // NULL unless it may have to give that up
    int64_t is_long_from;      // the task's processor time at which this becomes a long compilation
    bool needs_large;
    pid_t process;
    int socket;
    struct problem *problem;
};

static bool start(struct helper *helper, const char *translator)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return FAIL(helper->problem, "*%s cannot be started: %s. Try again later.", translator,
                    strerror(errno));

    // The helper gets the socket as its input and output, and none of the server's other files or
    // its environment.
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    char *const words[] = {"mts", HELPER_OPTION, (char *)translator, NULL};
    int error =
        posix_spawn(&helper->process, "/proc/self/exe", &actions, NULL, words, (char *[]){NULL});
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    helper->socket = ends[0];
    if (error != 0)
        close(ends[0]);
    return error == 0 || FAIL(helper->problem, "*%s cannot be started: %s. Try again later.",
                              translator, strerror(error));
}

static bool gives_way(struct helper *helper)
{
    helper->needs_large = helper->place != NULL &&
                          task_status(helper->task).cpu_time >= helper->is_long_from &&
                          place_give_way(helper->place);
    return helper->needs_large;
}

// Waits a moment for the socket. The task keeps its processor meanwhile, which is how the helper's
// time is charged to it. Returns false if the task has an event, or has given up its place.
static bool await_socket(struct helper *helper, short events)
{
    poll(&(struct pollfd){helper->socket, events, 0}, 1,
         helper->task != NULL ? POLL_MILLISECONDS : -1);
    if (helper->task == NULL)
        return true;
    if (gives_way(helper))
        return false;
    // While the task has no processor, the helper must not use one of the host's either.
    bool yields = task_turn_is_over(helper->task);
    if (yields)
        kill(helper->process, SIGSTOP);
    bool goes_on = check_events(helper->task, helper->problem);
    if (yields)
        kill(helper->process, SIGCONT);
    return goes_on;
}

// A helper that has died is found out by its answer.
static bool exchange(struct helper *helper, struct buffer *message)
{
    for (size_t at = 0; at < message->length;) {
        if (!await_socket(helper, POLLOUT))
            return false;
        ssize_t count = send(helper->socket, message->bytes + at, message->length - at,
                             MSG_DONTWAIT | MSG_NOSIGNAL);
        if (count < 0 && errno != EAGAIN && errno != EINTR)
            break;
        at += count > 0 ? (size_t)count : 0;
    }

    // The helper reads until the end of its input, and only then begins.
    shutdown(helper->socket, SHUT_WR);
    for (message->length = 0; message->length <= sizes[helper->size].output_bytes;) {
        if (!await_socket(helper, POLLIN))
            return false;
        ssize_t count =
            recv(helper->socket, buffer_room(message, READ_BYTES), READ_BYTES, MSG_DONTWAIT);
        if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR))
            return true;
        message->length += count > 0 ? (size_t)count : 0;
    }

    // The answer is too long for this size of helper. A large one may have room for it.
    helper->needs_large = helper->size == HELPER_SMALL;
    return FAIL(
        helper->problem,
        "The deck and the listing come to more than %d MB. Use the option NOLIST or NOTEST.",
        MOST_TRANSLATION_BYTES >> 20);
}

static void set_date(struct buffer *date)
{
    char text[sizeof "12/31/99 23.59" + 1];
    struct tm parts = {0};
    localtime_r(&(time_t){clock_date() / SECOND}, &parts);
    buffer_append(date, text, strftime(text, sizeof text, "%D %H.%M", &parts));
}

// Returns how the process ended. Freeing a large one takes the host a while.
static int end_process(const struct helper *helper)
{
    int status = 0;
    close(helper->socket);
    kill(helper->process, SIGKILL);
    if (helper->task != NULL)
        task_leave_processor(helper->task);
    while (waitpid(helper->process, &status, 0) < 0 && errno == EINTR)
        continue;
    if (helper->task != NULL)
        task_resume(helper->task);
    return status;
}

static enum helper_outcome explain_silence(const struct helper *helper, const char *translator,
                                           int status)
{
    if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_UNCONFINED) {
        problem_describe(
            helper->problem,
            "*%s cannot be used: this host does not allow the seccomp filter that confines it.",
            translator);
        return HELPER_FAILED;
    }
    // The host ends a process that is out of time with one of these. Anything else is a lack of
    // memory.
    bool is_out_of_time =
        WIFSIGNALED(status) && (WTERMSIG(status) == SIGKILL || WTERMSIG(status) == SIGXCPU);
    if (helper->size == HELPER_SMALL && !is_out_of_time)
        return HELPER_NEEDS_LARGE;
    problem_describe(
        helper->problem,
        "*%s ended with no result. It may use %d seconds and %u MB; divide the source.", translator,
        MOST_SECONDS, sizes[HELPER_LARGE].memory >> 20);
    return HELPER_FAILED;
}

static enum helper_outcome translate(struct helper *helper, const char *translator,
                                     struct translation *translation)
{
    if (!start(helper, translator))
        return HELPER_FAILED;
    struct buffer message = {0};
    uint8_t memory[sizeof(uint32_t)];
    store32(memory, sizes[helper->size].memory);
    buffer_append(&message, memory, sizeof memory);
    // This may be a second try, so nothing of the first is left to be added to.
    for (size_t part = FIRST_OUTPUT_PART; part < PART_COUNT; part++)
        buffer_free(&translation->parts[part]);
    translation->parts[PART_DATE].length = 0;
    set_date(&translation->parts[PART_DATE]);
    pack(&message, translation, 0, FIRST_OUTPUT_PART);

    bool has_answered = exchange(helper, &message);
    bool is_whole = has_answered && unpack(&message, translation, FIRST_OUTPUT_PART, PART_COUNT);
    buffer_free(&message);
    int status = end_process(helper);
    if (is_whole)
        return HELPER_DONE;
    if (has_answered)
        return explain_silence(helper, translator, status);
    return helper->needs_large ? HELPER_NEEDS_LARGE : HELPER_FAILED;
}

enum helper_outcome run_helper_in(struct place_claim *place, enum helper_size size,
                                  const char *translator, struct translation *translation,
                                  struct problem *problem)
{
    struct helper helper = {
        .task = place->task,
        .size = size,
        .place = size == HELPER_SMALL ? place : NULL,
        .is_long_from = task_status(place->task).cpu_time + short_compilation,
        .problem = problem,
    };
    return translate(&helper, translator, translation);
}

bool run_helper(struct task *task, const char *translator, struct translation *translation,
                struct problem *problem)
{
    struct helper helper = {.task = task, .size = HELPER_LARGE, .problem = problem};
    return translate(&helper, translator, translation) == HELPER_DONE;
}
