// The process that reads the certificate and the key. A request is one byte, which says which file.
// The answer is one packet: a byte that says whether it was read, and then its text or the reason.
#include "server/net/tls/keyreader.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LONGEST_PEM = 128 * 1024, // more than a TLS client accepts as a chain
    STATUS_BYTES = 1,
    // The reader keeps only these two descriptors beyond standard error.
    READER_SOCKET = STDIN_FILENO,
    READER_FOLDER = STDOUT_FILENO,
};

const char *key_file_name(const struct key_source *source, enum key_file file)
{
    const struct settings *settings = source->settings;
    if (settings->certificate[0] == '\0')
        return file == KEY_FILE_KEY ? "key.pem" : "certificate.pem";
    return file == KEY_FILE_KEY ? settings->key : settings->certificate;
}

// A relative name is tried in the data folder first, and then in the working folder.
static bool read_directly(const struct key_source *source, int folder, enum key_file file,
                          struct buffer *pem, struct problem *problem)
{
    const char *name = key_file_name(source, file);
    bool is_in_folder = faccessat(folder, name, F_OK, 0) == 0;
    return read_whole_file(is_in_folder ? folder : AT_FDCWD, name, LONGEST_PEM, pem, problem);
}

static void answer_request(const struct key_source *source, enum key_file file)
{
    struct buffer answer = {0};
    struct problem problem;
    buffer_append_byte(&answer, true);
    if (!read_directly(source, READER_FOLDER, file, &answer, &problem)) {
        answer.length = 0;
        buffer_append_byte(&answer, false);
        buffer_append_string(&answer, problem.text);
    }
    if (send(READER_SOCKET, answer.bytes, answer.length, MSG_NOSIGNAL) < 0)
        _exit(EXIT_FAILURE);
    buffer_free(&answer);
}

// It ends when the server does, by the end of its input. Signals to the group are for the server.
static _Noreturn void be_reader(const struct key_source *source, int socket)
{
    signal(SIGHUP, SIG_IGN);
    signal(SIGINT, SIG_IGN);
    prctl(PR_SET_NAME, "mts-keys");
    // The inherited descriptor of the folder shares the server's lock, which must end with the
    // server. A new one does not.
    int folder = openat(source->folder->file, ".", O_PATH | O_DIRECTORY);
    if (dup2(socket, READER_SOCKET) < 0 || dup2(folder, READER_FOLDER) < 0)
        _exit(EXIT_FAILURE);
    closefrom(STDERR_FILENO + 1);
    for (uint8_t request = 0; read(READER_SOCKET, &request, sizeof request) > 0;)
        answer_request(source, request == KEY_FILE_KEY ? KEY_FILE_KEY : KEY_FILE_CERTIFICATE);
    _exit(EXIT_SUCCESS);
}

// The data folder's own files may be links to a renewal tool's.
static bool is_link(const struct key_source *source, enum key_file file)
{
    return readlinkat(source->folder->file, key_file_name(source, file), &(char){0}, 1) > 0;
}

bool key_reader_start(struct key_source *source, struct problem *problem)
{
    bool may_be_outside = source->settings->certificate[0] != '\0' ||
                          is_link(source, KEY_FILE_CERTIFICATE) || is_link(source, KEY_FILE_KEY);
    if (!source->settings->uses_landlock || !may_be_outside)
        return true;
    // A socket of packets keeps each answer whole, so that no length need be sent.
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return FAIL(problem, "cannot start the reader of the certificate: %s", strerror(errno));
    pid_t process = fork();
    if (process == 0)
        be_reader(source, ends[1]);
    int error = errno;
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return FAIL(problem, "cannot start the reader of the certificate: %s", strerror(error));
    }
    source->reader = (struct key_reader){process, ends[0]};
    return true;
}

void key_reader_stop(struct key_source *source)
{
    if (source->reader.process == 0)
        return;
    close(source->reader.socket);
    waitpid(source->reader.process, NULL, 0);
    source->reader = (struct key_reader){0};
}

bool key_file_read(const struct key_source *source, enum key_file file, struct buffer *pem,
                   struct problem *problem)
{
    if (source->reader.process == 0)
        return read_directly(source, source->folder->file, file, pem, problem);
    const uint8_t request = (uint8_t)file;
    const size_t most = STATUS_BYTES + LONGEST_PEM;
    uint8_t *room = buffer_room(pem, most);
    // This waits for the reader, which happens only at the start and at SIGHUP.
    ssize_t count = send(source->reader.socket, &request, sizeof request, MSG_NOSIGNAL);
    if (count > 0)
        count = TEMP_FAILURE_RETRY(recv(source->reader.socket, room, most, 0));
    if (count < STATUS_BYTES)
        return FAIL(problem, "the process that reads it has ended; start the server again");
    bool is_read = room[0] != 0;
    pem->length = (size_t)count;
    buffer_remove_front(pem, STATUS_BYTES);
    return is_read || FAIL(problem, "%s", buffer_string(pem));
}
