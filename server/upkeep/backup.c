// `mts backup`, which asks the server if one is running.
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mts/operator/backups.h"
#include "server/host/identity.h"
#include "server/host/output.h"
#include "server/upkeep/backupfile.h"

static bool write_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    return host_output_write(context, bytes, length, problem);
}

// Where a new backup goes, and what it may leave out.
struct destination {
    struct host_output output;
    struct manifest base;
};

static bool read_base(const struct arguments *arguments, struct manifest *base,
                      struct problem *problem)
{
    if (arguments->bases.count != 1)
        return arguments->bases.count == 0 ||
               FAIL(problem, "a new backup has only one base: the latest");
    FILE *file = open_backup(arguments->bases.values[0], problem);
    if (file == NULL)
        return false;
    bool is_read =
        (spares_input(arguments->operands.values[0], arguments->bases.values[0], problem) ||
         FAIL(problem, "the new backup would overwrite its base")) &&
        backup_list(stream_from(file), base, problem);
    fclose(file);
    return is_read;
}

// It comes through a pipe or a socket either way, so what is kept has been read and found whole.
static bool keep_backup(int descriptor, struct destination *destination,
                        struct check_report *findings, struct problem *problem)
{
    FILE *file = fdopen(descriptor, "r");
    if (file == NULL) {
        close(descriptor);
        return FAIL(problem, "cannot read the backup: %s", strerror(errno));
    }
    bool received =
        backup_abridge(stream_from(file), &destination->base,
                       (struct byte_stream){write_bytes, &destination->output}, findings, problem);
    fclose(file);
    return received;
}

static bool back_up_online(const struct data_folder *folder, struct selection selection,
                           struct destination *destination, struct check_report *findings,
                           struct problem *problem)
{
    int console = folder_call_console(folder, problem);
    if (console < 0)
        return false;
    dprintf(console, "%s", BACKUP_REQUEST);
    for (size_t i = 0; i < selection.count; i++)
        dprintf(console, " %s", selection.patterns[i]);
    dprintf(console, "\n");
    return keep_backup(console, destination, findings, problem);
}

struct offline_backup {
    struct filesys *filesys;
    struct selection selection;
    FILE *pipe;
};

static bool write_to_pipe(void *context, void *bytes, size_t length, struct problem *problem)
{
    return fwrite(bytes, length, 1, context) == 1 || FAIL(problem, "nobody is reading the backup");
}

// A failure is told to the reader, in the backup itself.
static void *write_backup(void *argument)
{
    const struct offline_backup *backup = argument;
    struct problem ignored;
    backup_write(backup->filesys, backup->selection,
                 (struct byte_stream){write_to_pipe, backup->pipe}, &ignored);
    fclose(backup->pipe);
    return NULL;
}

static bool back_up_offline(const struct data_folder *folder, struct selection selection,
                            struct destination *destination, struct check_report *findings,
                            struct problem *problem)
{
    struct host_rack rack = host_rack(folder->file, false);
    struct offline_backup backup = {filesys_open(&rack.rack, (struct filesys_options){0}, problem),
                                    selection, NULL};
    if (backup.filesys == NULL)
        return false;
    // A second thread plays the server's part, so that the backup is checked and abridged by the
    // same code either way.
    int ends[2];
    pthread_t writer;
    bool started = pipe2(ends, O_CLOEXEC) == 0 && (backup.pipe = fdopen(ends[1], "w")) != NULL &&
                   pthread_create(&writer, NULL, write_backup, &backup) == 0;
    bool received = started ? keep_backup(ends[0], destination, findings, problem)
                            : FAIL(problem, "cannot start the backup: %s", strerror(errno));
    if (started)
        pthread_join(writer, NULL);
    filesys_close(backup.filesys);
    return received;
}

static bool back_up(const struct data_folder *folder, struct selection selection,
                    struct destination *destination, struct check_report *findings,
                    struct problem *problem)
{
    // Whoever has the folder's lock owns the volumes. If a server has it, only the server may read
    // them.
    bool is_stopped = folder_lock(folder, problem);
    bool is_received = is_stopped
                           ? back_up_offline(folder, selection, destination, findings, problem)
                           : back_up_online(folder, selection, destination, findings, problem);
    if (!is_received)
        return false;
    if (findings->files == 0)
        return FAIL(problem, "no files match");
    return host_output_sync(&destination->output, problem);
}

int backup_command(const struct arguments *arguments)
{
    struct problem problem;
    struct selection selection;
    if (!take_selection(arguments, &selection, &problem))
        return report(EXIT_USAGE, &problem);
    signal(SIGPIPE, SIG_IGN);
    umask(S_IRWXG | S_IRWXO);
    struct data_folder folder;
    struct destination destination = {0};
    struct check_report findings = {0};
    bool is_whole =
        open_existing(&folder, arguments, &problem) &&
        spares_data_folder(arguments->operands.values[0], arguments, &problem) &&
        read_base(arguments, &destination.base, &problem) &&
        host_output_open(&destination.output, arguments->operands.values[0], &problem) &&
        back_up(&folder, selection, &destination, &findings, &problem);
    is_whole = host_output_close(&destination.output, is_whole, &problem);
    manifest_free(&destination.base);
    folder_close(&folder);
    // Standard output may be the backup.
    fputs(buffer_string(&findings.text), stderr);
    findings.text.length = 0;
    if (is_whole)
        fprintf(stderr, "mts: %u files are in the backup\n", findings.files - findings.unchanged);
    if (is_whole && arguments->bases.count > 0)
        fprintf(stderr, "mts: %u more are unchanged, and are left to its base\n",
                findings.unchanged);
    return conclude_upkeep(is_whole, &findings, &problem);
}
