// The settings. Each is a row of `table`, with its name, its default, its parser and its field.
//
// A default is text, and passes through the same parser as a value from mts.ini or --set. Later
// values overwrite earlier ones, which is all that the order of precedence needs.
#include "server/setup/settings.h"

#include <fcntl.h>
#include <ini.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "base/text/scanner.h"
#include "base/text/typography.h"
#include "mts/accounts/password.h"
#include "mts/job/settings.h"
#include "mts/runtimes/translators/helper.h"
#include "server/host/folder.h"
#include "server/host/textfile.h"
#include "server/setup/pasted.h"

enum {
    KILOBYTE = 1024,
    LEAST_STORAGE = 256 * KILOBYTE,
    MOST_FRAMES = LARGEST_STORAGE / PAGE_BYTES,
    MOST_PROCESSORS = 256,
    MOST_CONNECTIONS = 1000000,
    MOST_PAGING_GIGABYTES = 24, // what the disks' device addresses allow
};

struct setting;
typedef bool value_parser(const struct setting *setting, const char *text, void *field);

struct setting {
    const char *name;
    const char *initial;
    value_parser *parse;
    size_t offset;
    const char *expected;
    uint32_t least;
    uint32_t most;
};

static bool parse_listener(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    return parse_network_address(text, field);
}

static bool parse_path(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    copy_string(field, PATH_MAX, text);
    return strlen(text) < PATH_MAX;
}

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

static bool copy_web_text(char *field, const char *text, const char *allowed)
{
    copy_string(field, WEB_TEXT_SIZE, text);
    return strlen(text) < WEB_TEXT_SIZE && text[strspn(text, allowed)] == '\0';
}

static bool parse_hosts(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    return copy_web_text(field, text, LETTERS_AND_DIGITS "-_.*, ");
}

// The prefix is kept with no slash at its end, so "/" is the same as none.
static bool parse_prefix(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    if (!copy_web_text(field, text, LETTERS_AND_DIGITS "-_.~/") || strstr(text, "//") != NULL)
        return false;
    char *last_slash = strrchr(field, '/');
    if (last_slash != NULL && last_slash[1] == '\0')
        *last_slash = '\0';
    return text[0] == '/' || text[0] == '\0';
}

static bool parse_proxies(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    return parse_subnets(text, field);
}

static bool parse_number(const struct setting *setting, const char *text, void *field)
{
    return parse_count(word_of(text), setting->most, field) && *(uint32_t *)field >= setting->least;
}

static bool parse_size(const char *text, uint64_t *bytes)
{
    static const char units[] = "KMG";
    struct word rest = word_of(text);
    uint32_t count = 0;
    if (!parse_count(take_until(&rest, "KMGkmg"), UINT32_MAX, &count) || rest.length > 1)
        return false;
    *bytes = count;
    // Each turn multiplies by 1,024, until it reaches the letter that was given.
    for (const char *unit = units; rest.length > 0; unit++) {
        *bytes *= KILOBYTE;
        take_prefix(&rest, (char[]){*unit, '\0'});
    }
    return *bytes % PAGE_BYTES == 0;
}

static bool parse_storage(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    uint64_t bytes = 0;
    bool is_size = parse_size(text, &bytes);
    *(uint32_t *)field = (uint32_t)bytes;
    return is_size && bytes >= LEAST_STORAGE && bytes <= LARGEST_STORAGE;
}

static bool parse_paging_space(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    uint64_t *bytes = field;
    return parse_size(text, bytes) && *bytes > 0 &&
           *bytes <= (uint64_t)MOST_PAGING_GIGABYTES * KILOBYTE * KILOBYTE * KILOBYTE;
}

static bool parse_quota(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    uint64_t *bytes = field;
    return parse_size(text, bytes) && *bytes / KILOBYTE / KILOBYTE / KILOBYTE <= KILOBYTE;
}

static bool parse_helper_memory(const struct setting *setting, const char *text, void *field)
{
    return parse_quota(setting, text, field) && *(uint64_t *)field >= LEAST_HELPER_MEMORY;
}

// A bare number is seconds.
static bool parse_duration(const struct setting *setting, const char *text, void *field)
{
    enum {
        DAY = 86400,
        MOST_SECONDS = 10000 * DAY
    };
    static const struct keyword units[] = {{"", 0, 1},         {"SECONDS", 1, 1},
                                           {"MINUTES", 1, 60}, {"HOURS", 1, 3600},
                                           {"DAYS", 1, DAY},   {0}};
    struct word rest = word_of(text);
    uint32_t count = 0;
    int unit = 0;
    if (!parse_count(take_until(&rest, " SMHDsmhd"), MOST_SECONDS, &count) ||
        !find_keyword(units, trim_word(rest), &unit) || (int64_t)count * unit > MOST_SECONDS)
        return false;
    *(int64_t *)field = (int64_t)count * unit * SECOND;
    return count >= setting->least;
}

static bool choose(const struct keyword *table, const char *text, bool *flag)
{
    int value = 0;
    bool found = find_keyword(table, word_of(text), &value);
    *flag = value != 0;
    return found;
}

static bool parse_switch(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    static const struct keyword words[] = {
        {"yes", 0, 1},   {"on", 0, 1}, {"true", 0, 1}, {"no", 0, 0}, {"off", 0, 0},
        {"false", 0, 0}, {0}};
    return choose(words, text, field);
}

static bool parse_timing(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    static const struct keyword words[] = {{"real", 0, 1}, {"fast", 0, 0}, {0}};
    return choose(words, text, field);
}

static bool parse_engine(const struct setting *setting, const char *text, void *field)
{
    (void)setting;
    static const struct keyword words[] = {{"auto", 0, ENGINE_AUTO},
                                           {"interpreter", 0, ENGINE_INTERPRETER},
                                           {"translator", 0, ENGINE_TRANSLATOR},
                                           {0}};
    int engine = ENGINE_AUTO;
    bool is_known = find_keyword(words, word_of(text), &engine);
    *(enum engine *)field = (enum engine)engine;
    return is_known && (engine != ENGINE_TRANSLATOR || host_can_translate());
}

#define FIELD(name) offsetof(struct settings, name)

static const char a_duration[] = "a time such as 90s, 15m, 12h or 7d, up to 10,000 days";
static const char an_address[] = "an address and port, such as 127.0.0.1:2323 or [::]:2323, or off";

static const struct setting table[] = {
#define LISTENER(kind, name, symbol, transport, address) \
    {"listen." name, address, parse_listener, FIELD(listen[kind]), an_address, 0, 0},
#include "server/tables/protocols.def"
#undef LISTENER
    {"tls.certificate", "", parse_path, FIELD(certificate), "a path", 0, 0},
    {"tls.key", "", parse_path, FIELD(key), "a path", 0, 0},
    {"machine.storage", "16M", parse_storage, FIELD(supervisor.machine.storage_bytes),
     "a multiple of 4K from 256K to 16M", 0, 0},
    {"machine.cpus", "1", parse_number, FIELD(supervisor.processors), NULL, 1, MOST_PROCESSORS},
    {"machine.engine", "auto", parse_engine, FIELD(supervisor.machine.engine),
     "auto, interpreter or, on an x86-64 host, translator", 0, 0},
    {"machine.translate-after", "100", parse_number, FIELD(supervisor.machine.translate_after),
     NULL, 0, INT32_MAX},
    {"machine.strict", "no", parse_switch, FIELD(supervisor.machine.strict), "yes or no", 0, 0},
    {"machine.drums", "2", parse_number, FIELD(supervisor.machine.drums), NULL, 0, MOST_DRUMS},
    {"machine.paging-space", "2G", parse_paging_space, FIELD(supervisor.paging_space),
     "a multiple of 4K up to 24G", 0, 0},
    {"machine.timing", "fast", parse_timing, FIELD(supervisor.machine.real_timing), "fast or real",
     0, 0},
    {"machine.minfrpgs", "1", parse_number, FIELD(supervisor.minfrpgs), NULL, 1, MOST_FRAMES},
    {"machine.wrtfrpgs", "15", parse_number, FIELD(supervisor.wrtfrpgs), NULL, 1, MOST_FRAMES},
    {"machine.thrashing-control", "yes", parse_switch, FIELD(supervisor.controls_thrashing),
     "yes or no", 0, 0},
    {"limits.overload", "100", parse_number, FIELD(supervisor.overload), NULL, 0, MOST_CONNECTIONS},
    {"limits.sessions", "10000", parse_number, FIELD(sessions), NULL, 1, MOST_CONNECTIONS},
    {"limits.per-address", "64", parse_number, FIELD(per_address), NULL, 1, MOST_CONNECTIONS},
    {"limits.per-user", "16", parse_number, FIELD(per_user), NULL, 1, MOST_CONNECTIONS},
    {"limits.clients-per-user", "256", parse_number, FIELD(clients_per_user), NULL, 1,
     MOST_CONNECTIONS},
    {"limits.helper-memory", "4G", parse_helper_memory, FIELD(helper_memory),
     "a multiple of 4K from 2G to 1024G", 0, 0},
    {"limits.signon-time", "2m", parse_duration, FIELD(signon_time), a_duration, 1, 0},
    {"limits.idle", "4h", parse_duration, FIELD(idle_time), a_duration, 0, 0},
    {"limits.keep-session", "15m", parse_duration, FIELD(session_keep_time), a_duration, 0, 0},
    {"limits.disk", "1G", parse_quota, FIELD(disk_quota),
     "a multiple of 4K up to 1024G, or 0 for no limit", 0, 0},
    {"hasp.initiators", "8", parse_number, FIELD(initiators), NULL, 1, MOST_INITIATORS},
    {"hasp.spool", "256M", parse_paging_space, FIELD(spool), "a multiple of 4K up to 24G", 0, 0},
    {"hasp.keep", "7d", parse_duration, FIELD(keep_time), a_duration, 1, 0},
    {"web.hosts", "", parse_hosts, FIELD(web.hosts),
     "names with no scheme or port, such as mts.example.edu, *.example.org", 0, 0},
    {"web.prefix", "", parse_prefix, FIELD(web.prefix), "a path such as /mts", 0, 0},
    {"web.proxies", "", parse_proxies, FIELD(web.proxies),
     "up to 32 addresses or networks, such as 127.0.0.1, 10.1.0.0/16", 0, 0},
    {"web.per-address", "2000", parse_number, FIELD(web.per_address), NULL, 1, MOST_CONNECTIONS},
    {"web.request-rate", "500", parse_number, FIELD(web.request_rate), NULL, 1, MOST_CONNECTIONS},
    {"web.timeout", "20s", parse_duration, FIELD(web.timeout), a_duration, 1, 0},
    {"web.idle", "12h", parse_duration, FIELD(ticket_idle_time), a_duration, 1, 0},
    {"security.landlock", "yes", parse_switch, FIELD(uses_landlock), "yes or no", 0, 0},
    {"passwords.cost", "15", parse_number, FIELD(password_cost), NULL, LEAST_PASSWORD_COST,
     MOST_PASSWORD_COST},
};

// A path may really have a dash or a curl in it. In any other value, one has come of pasting.
static bool parse_value(const struct setting *setting, const char *value, void *field)
{
    if (setting->parse == parse_path)
        return parse_path(setting, value, field);
    struct buffer plain = {0};
    struct buffer bare = {0};
    straighten_command(&plain, value, strlen(value));
    append_bare_value(&bare, buffer_string(&plain));
    bool is_sound = setting->parse(setting, buffer_string(&bare), field);
    buffer_free(&plain);
    buffer_free(&bare);
    return is_sound;
}

static const struct setting *find_setting(struct word name)
{
    for (const struct setting *setting = table; setting < table + COUNT_OF(table); setting++) {
        if (word_is(name, setting->name))
            return setting;
    }
    return NULL;
}

static bool set(struct settings *settings, struct word name, const char *value,
                struct problem *problem)
{
    const struct setting *setting = find_setting(name);
    if (setting == NULL)
        return FAIL(problem, "there is no setting '%.*s'", SHOW(name));
    // The listeners are the table's first rows, in the order of their kinds.
    if (setting->parse == parse_listener)
        settings->is_listener_chosen[setting - table] = true;
    if (parse_value(setting, value, (char *)settings + setting->offset))
        return true;
    // A plain number has no description, since its range says all.
    if (setting->expected != NULL)
        return FAIL(problem, "%s must be %s, not '%.80s'", setting->name, setting->expected, value);
    return FAIL(problem, "%s must be a number from %u to %u, not '%.80s'", setting->name,
                setting->least, setting->most, value);
}

static const char expected_form[] = "expected [section] or key = value";

struct ini_reading {
    struct settings *settings;
    struct host_input input;
    struct buffer line;
    struct character_place stranger; // in the line
    struct problem *problem;
    bool failed;
};

static void blame_line(struct ini_reading *reading, uint64_t line, const char *fault)
{
    problem_describe(reading->problem, "%s, line %ju: %s", reading->input.name, (uintmax_t)line,
                     fault);
    if (line == reading->input.decoder.lines)
        name_stranger(reading->stranger, reading->problem);
    reading->failed = true;
}

// Indentation is dropped, or inih would take the line for more of the value before it.
static char *read_ini_line(char *to, int size, void *context)
{
    struct ini_reading *reading = context;
    enum decoded result = reading->failed
                              ? DECODED_END
                              : host_input_next(&reading->input, &reading->line, reading->problem);
    reading->failed |= result == DECODED_FAILURE;
    if (result != DECODED_LINE)
        return NULL;
    straighten_setting(&reading->line, &reading->stranger);
    struct word line = trim_word(word_of(buffer_string(&reading->line)));
    if (take_prefix(&line, "#") || take_prefix(&line, ";"))
        line.length = 0;
    // inih would go on after a line that it cannot read, and could then not say what was in it.
    bool is_sound =
        line.length == 0 || strcspn(line.text, line.text[0] == '[' ? "]" : "=:") < line.length;
    if (!is_sound)
        blame_line(reading, reading->input.decoder.lines, expected_form);
    if (snprintf(to, (size_t)size, "%.*s\n", (int)line.length, line.text) >= size)
        blame_line(reading, reading->input.decoder.lines,
                   "the line is too long; give this value with --set");
    return reading->failed ? NULL : to;
}

static int take_ini_value(void *context, const char *section, const char *key, const char *value)
{
    struct ini_reading *reading = context;
    struct buffer name = {0};
    buffer_printf(&name, "%s%s%s", section, section[0] != '\0' ? "." : "", key);
    struct buffer bare = {0};
    append_bare_value(&bare, value);
    struct problem fault;
    if (!set(reading->settings, word_of(buffer_string(&name)), buffer_string(&bare), &fault))
        blame_line(reading, reading->input.decoder.lines, fault.text);
    buffer_free(&name);
    buffer_free(&bare);
    // After a fault read_ini_line ends the reading. To tell inih would replace the message with a
    // vaguer one.
    return true;
}

static bool read_file(struct settings *settings, int folder, const char *path,
                      struct problem *problem)
{
    struct ini_reading reading = {.settings = settings, .problem = problem};
    if (!host_input_open(&reading.input, folder, path, 0, problem))
        return false;
    reading.input.decoder.zeros = ZEROS_IF_STRAY;
    int bad_line = ini_parse_stream(read_ini_line, &reading, take_ini_value, &reading);
    if (bad_line > 0)
        blame_line(&reading, (uint64_t)bad_line, expected_form);
    host_input_close(&reading.input);
    buffer_free(&reading.line);
    return !reading.failed;
}

static uint32_t host_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0
               ? min32((uint32_t)CPU_COUNT(&cores), MOST_PROCESSORS)
               : 1;
}

static bool is_serving(const struct arguments *arguments)
{
    return arguments->command == NULL || strcmp(arguments->command, "serve") == 0;
}

// `mts run` uses only the supervisor's settings, and `mts ipl` only the machine's, which are among
// them.
static bool has_effect(const struct setting *setting, const struct arguments *arguments)
{
    if (is_serving(arguments))
        return true;
    const struct settings *all = NULL;
    bool is_bare = strcmp(arguments->command, "ipl") == 0;
    size_t start = is_bare ? FIELD(supervisor.machine) : FIELD(supervisor);
    size_t size = is_bare ? sizeof all->supervisor.machine : sizeof all->supervisor;
    return setting->offset >= start && setting->offset < start + size;
}

// Takes the KEY=VALUE of one --set.
static bool take_assignment(struct settings *settings, const struct arguments *arguments,
                            const char *assignment, struct problem *problem)
{
    struct buffer plain = {0};
    struct character_place stranger;
    buffer_append_string(&plain, assignment);
    straighten_setting(&plain, &stranger);
    struct word value = word_of(buffer_string(&plain));
    struct word name = trim_word(take_until(&value, "="));
    bool is_set = take_prefix(&value, "=")
                      ? set(settings, name, value.text, problem)
                      : FAIL(problem, "--set needs KEY=VALUE, not '%.*s'", SHOW(name));
    if (!is_set)
        name_stranger(stranger, problem);
    else if (!has_effect(find_setting(name), arguments))
        warn_user("%.*s has no effect on 'mts %s'", SHOW(name), arguments->command);
    buffer_free(&plain);
    return is_set;
}

bool settings_load(struct settings *settings, const struct arguments *arguments, int folder,
                   struct problem *problem)
{
    static const char usual_file[] = "mts.ini";
    memset(settings, 0, sizeof *settings);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        set(settings, word_of(table[i].name), table[i].initial, problem);
    memset(settings->is_listener_chosen, 0, sizeof settings->is_listener_chosen);
    // This default depends on the host, so the table cannot hold it.
    settings->supervisor.processors = host_cores();
    settings->supervisor.displaces = true;

    // A file that the user has named must exist. The usual one need not.
    if (arguments->config != NULL && !read_file(settings, AT_FDCWD, arguments->config, problem))
        return false;
    if (arguments->config == NULL && folder != -1 && faccessat(folder, usual_file, F_OK, 0) == 0 &&
        !read_file(settings, folder, usual_file, problem))
        return false;
    for (size_t i = 0; i < arguments->settings.count; i++) {
        if (!take_assignment(settings, arguments, arguments->settings.values[i], problem))
            return false;
    }
    if (!is_serving(arguments) && arguments->data != NULL && folder_has(arguments, usual_file))
        warn_user("%s does not read the data folder's %s; give its settings with --set",
                  arguments->command, usual_file);
    return (settings->certificate[0] == '\0') == (settings->key[0] == '\0') ||
           FAIL(problem, "tls.certificate and tls.key must be given together");
}
