// The system log. It allocates nothing, so that it can report a lack of memory.
//
// Every task logs, so no task may be kept waiting here by another's trouble with the host. The lock
// is never held across a write, and a reader of standard error that stops is left behind.
#include "base/log.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/unicode.h"

enum {
    REMEMBERED_EVENTS = 2048,
    FULL_FILE_BYTES = 16 << 20,
    PATIENCE_MILLISECONDS = 100, // with a reader of standard error that has not yet fallen behind
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // It guards the next two.
static struct log_line latest[REMEMBERED_EVENTS];
static uint64_t event_count;

static atomic_int log_folder = -1;
static atomic_uint_fast64_t unshown_lines; // that standard error has missed since it last took one

// A full file takes the place of its old one.
struct log_file {
    const char *name;
    const char *old_name;
    const char
        *archive;    // If it has one, the old file is kept, with this and a number for its name.
    atomic_int file; // -1 until it is first written
    atomic_bool is_being_replaced;
};

static struct log_file events[] = {
    [LOG_USUAL] = {LOG_FILE, OLD_LOG_FILE, NULL, -1, false},
    [LOG_EXCESS] = {"excess.log", "excess.old.log", NULL, -1, false},
};
static struct log_file accounting[] = {
    [LOG_USUAL] = {"accounting.jsonl", "accounting.old.jsonl", "accounting", -1, false},
    [LOG_EXCESS] = {"accounting.excess.jsonl", "accounting.excess.old.jsonl", NULL, -1, false},
};

// Other threads may be writing, so a descriptor is never closed under them. The new file takes over
// its number instead.
static void open_file(struct log_file *log)
{
    int file =
        openat(log_folder, log->name, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    int present = -1;
    if (file < 0 || atomic_compare_exchange_strong(&log->file, &present, file))
        return;
    dup3(file, present, O_CLOEXEC);
    close(file);
}

static void close_file(struct log_file *log)
{
    int file = atomic_exchange(&log->file, -1);
    if (file >= 0)
        close(file);
}

void log_keep_in(int folder)
{
    log_folder = folder;
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        close_file(&events[i]);
        close_file(&accounting[i]);
    }
    if (folder < 0)
        return;
    open_file(&events[LOG_USUAL]);
    open_file(&accounting[LOG_USUAL]);
}

static void archive_old_file(const struct log_file *log)
{
    char name[NAME_MAX];
    uint32_t number = 0;
    do
        snprintf(name, sizeof name, "%s.%u.jsonl", log->archive, ++number);
    while (faccessat(log_folder, name, F_OK, 0) == 0);
    renameat(log_folder, log->old_name, log_folder, name);
}

static bool is_full(const struct log_file *log)
{
    return lseek(log->file, 0, SEEK_END) >= FULL_FILE_BYTES;
}

// A file that could not be made before, on a full disk perhaps, is tried again for each line.
static void append_to_file(struct log_file *log, const char *text, size_t length)
{
    if (log->file < 0 && log_folder >= 0)
        open_file(log);
    if (log->file < 0 || write(log->file, text, length) < 0 || !is_full(log))
        return;
    if (atomic_exchange(&log->is_being_replaced, true))
        return;
    // Another thread may have replaced it since it was found to be full.
    if (is_full(log)) {
        if (log->archive != NULL && faccessat(log_folder, log->name, F_OK, 0) == 0)
            archive_old_file(log);
        renameat(log_folder, log->name, log_folder, log->old_name);
        open_file(log);
    }
    atomic_store(&log->is_being_replaced, false);
}

void log_accounting(enum log_kind kind, const char *line)
{
    append_to_file(&accounting[kind], line, strlen(line));
}

FILE *log_open(bool is_old)
{
    const char *name = is_old ? OLD_LOG_FILE : LOG_FILE;
    int file = log_folder < 0 ? -1 : openat(log_folder, name, O_RDONLY | O_CLOEXEC);
    return file < 0 ? NULL : fdopen(file, "r");
}

static void show_on_standard_error(const char *text, size_t length)
{
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    if (poll(&output, 1, atomic_load(&unshown_lines) > 0 ? 0 : PATIENCE_MILLISECONDS) == 0) {
        atomic_fetch_add(&unshown_lines, 1);
        return;
    }
    uintmax_t missed = atomic_exchange(&unshown_lines, 0);
    if (missed > 0)
        fprintf(stderr, "(%ju events were not shown here, because nothing was reading.)\n", missed);
    fwrite(text, length, 1, stderr);
}

void log_vevent(enum log_kind kind, const char *format, va_list arguments)
{
    struct log_line line;
    int stamp = snprintf(line.text, sizeof line.text, "%s ", format_date(clock_date()).text);
    vsnprintf(line.text + stamp, sizeof line.text - (size_t)stamp, format, arguments);
    size_t length = utf8_make_printable((uint8_t *)line.text, strlen(line.text));
    line.text[length] = '\0';

    pthread_mutex_lock(&lock);
    latest[event_count++ % REMEMBERED_EVENTS] = line;
    pthread_mutex_unlock(&lock);

    line.text[length++] = '\n';
    append_to_file(&events[kind], line.text, length);
    show_on_standard_error(line.text, length);
}

void log_event(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_vevent(LOG_USUAL, format, arguments);
    va_end(arguments);
}

bool log_recall(uint64_t *next, struct log_line *line)
{
    pthread_mutex_lock(&lock);
    uint64_t behind = event_count - *next;
    if (behind > REMEMBERED_EVENTS) {
        snprintf(line->text, sizeof line->text,
                 "(%ju events came too fast to show; they are in the log.)", (uintmax_t)behind);
        *next = event_count;
    } else if (behind > 0) {
        *line = latest[(*next)++ % REMEMBERED_EVENTS];
    }
    pthread_mutex_unlock(&lock);
    return behind > 0;
}

uint64_t log_event_count(void)
{
    pthread_mutex_lock(&lock);
    uint64_t count = event_count;
    pthread_mutex_unlock(&lock);
    return count;
}
