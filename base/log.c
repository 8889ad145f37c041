// The system log. It allocates nothing, so that it can report a lack of memory.
#include "base/log.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/unicode.h"

enum {
    REMEMBERED_EVENTS = 2048,
    FULL_FILE_BYTES = 16 << 20,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // no other is taken while it is held
static struct log_line latest[REMEMBERED_EVENTS];
static uint64_t event_count;
static int log_folder = -1;

// A full one takes the place of its old one.
struct log_file {
    const char *name;
    const char *old_name;
    int file;
};

static struct log_file events = {LOG_FILE, OLD_LOG_FILE, -1};
static struct log_file accounting = {"accounting.jsonl", "accounting.old.jsonl", -1};

static void open_file(struct log_file *log)
{
    if (log->file >= 0)
        close(log->file);
    log->file = log_folder < 0
                    ? -1
                    : openat(log_folder, log->name, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC,
                             S_IRUSR | S_IWUSR);
}

void log_keep_in(int folder)
{
    pthread_mutex_lock(&lock);
    log_folder = folder;
    open_file(&events);
    open_file(&accounting);
    pthread_mutex_unlock(&lock);
}

static void append_to_file(struct log_file *log, const char *text, size_t length)
{
    if (log->file < 0 || write(log->file, text, length) < 0 ||
        lseek(log->file, 0, SEEK_CUR) < FULL_FILE_BYTES)
        return;
    renameat(log_folder, log->name, log_folder, log->old_name);
    open_file(log);
}

void log_accounting(const char *line)
{
    pthread_mutex_lock(&lock);
    append_to_file(&accounting, line, strlen(line));
    pthread_mutex_unlock(&lock);
}

FILE *log_open(bool is_old)
{
    pthread_mutex_lock(&lock);
    int file = log_folder < 0 ? -1
                              : openat(log_folder, is_old ? events.old_name : events.name,
                                       O_RDONLY | O_CLOEXEC);
    pthread_mutex_unlock(&lock);
    return file < 0 ? NULL : fdopen(file, "r");
}

void log_event(const char *format, ...)
{
    struct log_line line;
    int stamp = snprintf(line.text, sizeof line.text, "%s ", format_date(clock_date()).text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text + stamp, sizeof line.text - (size_t)stamp, format, arguments);
    va_end(arguments);
    size_t length = utf8_make_printable((uint8_t *)line.text, strlen(line.text));
    line.text[length] = '\0';
    pthread_mutex_lock(&lock);
    latest[event_count++ % REMEMBERED_EVENTS] = line;
    line.text[length++] = '\n';
    append_to_file(&events, line.text, length);
    pthread_mutex_unlock(&lock);
    fwrite(line.text, length, 1, stderr);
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
