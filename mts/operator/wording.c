// Making sense of what was typed or pasted at the console, and saying what was wrong with it.
#include "base/text/typography.h"
#include "base/unicode.h"
#include "mts/operator/operator.h"

// Returns the size of the character. A stray byte counts as one, with the code 0.
static size_t peek(const char *text, uint32_t *code)
{
    size_t size = utf8_decode((const uint8_t *)text, strnlen(text, UTF8_LONGEST), code);
    if (size == 0)
        *code = 0;
    return size > 0 ? size : 1;
}

static bool is_space(uint32_t code)
{
    return plain_character(code) == ' ' || code == '\t';
}

static void skip_spaces(const char **line)
{
    uint32_t code = 0;
    for (size_t size = peek(*line, &code); is_space(code) || is_invisible(code);
         size = peek(*line, &code))
        *line += size;
}

void take_plain_word(const char **line, struct buffer *word)
{
    uint32_t code = 0;
    skip_spaces(line);
    const char *start = *line;
    for (size_t size = peek(*line, &code); **line != '\0' && !is_space(code);
         size = peek(*line, &code))
        *line += size;
    straighten_command(word, start, (size_t)(*line - start));
    skip_spaces(line);
}

// Returns 0 if the text has none.
static uint32_t first_odd_character(const char *text)
{
    uint32_t code = 0;
    while (*text != '\0') {
        text += peek(text, &code);
        if (code > '~' || (code != 0 && is_control_character(code)))
            return code;
    }
    return 0;
}

void name_quoted_character(struct problem *problem)
{
    uint32_t code = first_odd_character(problem->text);
    if (code != 0)
        problem_reword(problem, "%s It has %s.", problem->text, character_name(code).text);
}

// A name or a password may have any character, so only one that the problem quotes is blamed.
void name_typed_character(const char *typed, struct problem *problem)
{
    uint32_t wanted = first_odd_character(problem->text);
    uint32_t code = 0;
    for (size_t column = 1; wanted != 0 && *typed != '\0'; column++) {
        typed += peek(typed, &code);
        if (code == wanted) {
            problem_reword(problem, "%s Column %zu has %s.", problem->text, column,
                           character_name(code).text);
            return;
        }
    }
}

// They are not shown, since one may be a password.
void note_unused_operands(struct operator_job *job)
{
    size_t count = 0;
    while (next_word(&job->operands).length > 0)
        count++;
    if (count == 1)
        buffer_append_string(&job->answer, "The last operand has had no effect.\n");
    else if (count > 1)
        buffer_printf(&job->answer, "The last %zu operands have had no effect.\n", count);
}

const struct habit console_habits[] = {
    {"ls ll dir", "ACCOUNTS lists the IDs, and DSKMAN LIST the volumes."},
    {"ps pstree tasklist", "To see what is running, type TASKS."},
    {"top htop vmstat free uptime status",
     "To see the load, type STATS, or run mts console --watch."},
    {"kill killall pkill taskkill", "To end a task, type STOP n. TASKS shows the numbers."},
    {"useradd mkuser newuser add", "To make an account, type ADDUSER id."},
    {"newusers import", "To make accounts from a spreadsheet, type ADDCLASS file."},
    {"userdel rmuser rm del", "To remove an account, type DELUSER id OK."},
    {"usermod moduser chage chfn", "To change an account, type CHUSER id KEYWORD=value."},
    {"passwd chpasswd password",
     "To change a password, type CHUSER id PW=RANDOM, or PW= and one of your own."},
    {"groupadd groupmod groups", "A group is a project: type PROJECT name."},
    {"who w finger", "To see who is signed on, type USERS."},
    {"id getent", "To see an account, type ACCOUNTS id."},
    {"whoami su sudo login signon", "The console needs no ID. To sign on with one, run mts login."},
    {"exit quit logout logoff signoff bye q :q*",
     "To leave the console, type Ctrl-D. SHUTDOWN stops the system."},
    {"halt poweroff reboot restart init", "To stop the system, type SHUTDOWN."},
    {"wall broadcast", "To tell everyone, type BROADCST text."},
    {"write talk tell mail", "To tell one user, type WARN id text."},
    {"motd", "To set the message before sign-on, type SIGNONM text."},
    {"man info apropos ? /? -h --help", "For the commands, type HELP."},
    {"dmesg journalctl log logs last tail grep history",
     "To read or search the log, type RECALL [text]."},
    {"df mount lsblk", "To see the volumes, type DSKMAN LIST."},
    {"du edquota setquota repquota", "To see or set a disk quota, type QUOTA id [pages]."},
    {"fsck chkdsk", "To check the volumes, type CHKVTOC."},
    {"chown", "To change a file's owner, type CHONID id:name id."},
    {"jobs lpq qstat squeue atq queue display", "To see the batch jobs, type $DISPLAY."},
    {"lprm qdel scancel atrm cancel", "To cancel a batch job, type $CANCEL JOB n."},
    {"hold release drain start alter rerun backlog define",
     "HASP's commands begin with $, as in $HOLD JOB n."},
    {"backup tar", "To make a backup, run mts backup FILE."},
    {"cat type more less cp mv vi vim nano emacs cd pwd mkdir chmod",
     "The console has no files. To work with them, run mts login."},
    {0},
};
