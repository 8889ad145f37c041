// Confining the server with Landlock, and keeping passwords out of its leavings.
//
// Landlock is the part of Linux by which an ordinary process gives up rights for good, for itself
// and all that it starts. It takes three steps: make a ruleset that names the kinds of access to be
// handled, add a rule for each place where some are still allowed, and restrict the process.
// Whatever is handled and has no rule is then refused. Descriptors that are already open go on
// working, which is why the listeners are opened first.
//
// This is a second line of defence, in case a fault should let someone take over the server. On a
// kernel without Landlock the server says so in its log, and runs unconfined.
#include "server/setup/confine.h"

#include <errno.h>
#include <event2/event.h>
#include <fcntl.h>
#include <jansson.h>
#include <libgen.h>
#include <link.h>
#include <linux/landlock.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"

// Debian 12's headers know only the first two versions of Landlock.
enum {
    ACCESS_TRUNCATE = 1 << 14,
    ACCESS_BIND_AND_CONNECT = 3,
    SCOPE_SOCKETS_AND_SIGNALS = 3,
    VERSION_WITH_REFER = 2,
    VERSION_WITH_TRUNCATE = 3,
    VERSION_WITH_NETWORK = 4,
    VERSION_WITH_SCOPES = 6,
    ACCESS_TO_READ = LANDLOCK_ACCESS_FS_READ_FILE,
    ACCESS_TO_RUN = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_EXECUTE,
    ACCESS_TO_KEEP = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE |
                     LANDLOCK_ACCESS_FS_READ_DIR | LANDLOCK_ACCESS_FS_MAKE_REG |
                     LANDLOCK_ACCESS_FS_REMOVE_FILE | ACCESS_TRUNCATE,
};

struct handled_access {
    uint64_t files;
    uint64_t network;
    uint64_t scopes;
};

struct ruleset {
    int file;
    struct handled_access handled;
};

// A typed password passes through libevent's buffers, and a browser's through Jansson's too. It
// must not stay behind in free memory.
static void wipe_and_free(void *memory)
{
    if (memory != NULL)
        explicit_bzero(memory, malloc_usable_size(memory));
    free(memory);
}

void protect_secrets(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    event_set_mem_functions(malloc, realloc, wipe_and_free);
    json_set_alloc_funcs(malloc, wipe_and_free);
}

// Allows the access to a file, or to all that is beneath a folder. A path that does not exist needs
// no rule.
static void allow(const struct ruleset *rules, int folder, const char *path, uint64_t access)
{
    struct landlock_path_beneath_attr rule = {access & rules->handled.files,
                                              openat(folder, path, O_PATH | O_CLOEXEC)};
    if (rule.parent_fd < 0)
        return;
    syscall(SYS_landlock_add_rule, rules->file, LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
    close(rule.parent_fd);
}

// An upgrade replaces the file, and perhaps the target of a link to it.
static void allow_folders_of(const struct ruleset *rules, const char *path, uint64_t access)
{
    char copy[PATH_MAX];
    if (realpath(path, copy) == NULL)
        return;
    allow(rules, AT_FDCWD, dirname(copy), access);
    copy_string(copy, sizeof copy, path);
    allow(rules, AT_FDCWD, dirname(copy), access);
}

static int allow_library(struct dl_phdr_info *library, size_t size, void *rules)
{
    (void)size;
    if (library->dlpi_name[0] == '/')
        allow_folders_of(rules, library->dlpi_name, ACCESS_TO_RUN);
    return 0;
}

// The helper is this program, started afresh.
static void allow_own_code(struct ruleset *rules)
{
    allow(rules, AT_FDCWD, "/proc/self/exe", ACCESS_TO_RUN);
    allow(rules, AT_FDCWD, "/etc/ld.so.cache", ACCESS_TO_READ);
    allow(rules, AT_FDCWD, "/dev/null", LANDLOCK_ACCESS_FS_WRITE_FILE);
    dl_iterate_phdr(allow_library, rules);
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    allow(rules, AT_FDCWD, "/proc", ACCESS_TO_READ | LANDLOCK_ACCESS_FS_READ_DIR);
#endif
}

// Every kind of access that this version can refuse. Those of the first version are all the bits
// below REFER.
static struct handled_access known_access(long version)
{
    return (struct handled_access){
        .files = (LANDLOCK_ACCESS_FS_REFER - 1) |
                 (version >= VERSION_WITH_REFER ? LANDLOCK_ACCESS_FS_REFER : 0) |
                 (version >= VERSION_WITH_TRUNCATE ? ACCESS_TRUNCATE : 0),
        .network = version >= VERSION_WITH_NETWORK ? ACCESS_BIND_AND_CONNECT : 0,
        .scopes = version >= VERSION_WITH_SCOPES ? SCOPE_SOCKETS_AND_SIGNALS : 0,
    };
}

// With TZ unset, the C library looks at /etc/localtime again in each mktime. Once an update had
// replaced that file, a confined server could not read it, and would fall back to UTC. A zone that
// TZ names is read only once.
static void keep_time_zone(void)
{
    setenv("TZ", ":/etc/localtime", false);
    tzset();
}

void confine_server(const struct settings *settings, const struct data_folder *folder)
{
    if (geteuid() == 0)
        log_event("Warning: the server is running as root, which it has no need of.");
    // Landlock requires a promise that no set-user-ID program will give the process new rights. It
    // is worth making even without Landlock.
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || !settings->uses_landlock)
        return;
    keep_time_zone();
    // A kernel refuses a ruleset that names an access unknown to it, so it is first asked for its
    // version.
    long version = syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
    struct ruleset rules = {.handled = known_access(version)};
    rules.file = (int)syscall(SYS_landlock_create_ruleset, &rules.handled, sizeof rules.handled, 0);
    if (rules.file < 0) {
        log_event("The server is not confined, for want of Landlock: %s.", strerror(errno));
        return;
    }
    // No rule allows a TCP port, so none can be bound or connected to.
    allow(&rules, folder->file, ".", ACCESS_TO_KEEP);
    allow_own_code(&rules);
    if (syscall(SYS_landlock_restrict_self, rules.file, 0) == 0)
        log_event("The server has confined itself with Landlock.");
    else
        log_event("The server is not confined: %s.", strerror(errno));
    close(rules.file);
}
