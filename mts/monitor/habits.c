// What the users of Unix, DOS, TSO and CMS type, and what does the same in MTS.
//
// A few of these words are MTS commands too: LS is $LOCKSTATUS, and MAN and DEL are
// abbreviations. Those are obeyed as ever, and get their advice besides.
#include "mts/monitor/cls.h"

const struct habit command_habits[] = {
    {"ls ll la dir tree stat wc listcat listc listds listfile filelist flist catalog files",
     "To list your files, type $FILESTATUS."},
    {"cat type more less head tail view browse print", "To see a file, type $LIST name."},
    {"rm del erase unlink rmdir scratch purge", "To remove a file, type $DESTROY name."},
    {"cp xcopy copyfile", "To copy a file, type $DUPLICATE old new, or $COPY old TO new."},
    {"mv move", "To rename a file, type $RENAME old new."},
    {"touch new alloc allocate", "To make a file, type $CREATE name."},
    {"vi vim nvim nano pico emacs notepad edlin xedit ispf sed",
     "To change a file, type $EDIT name."},
    {"man info apropos whatis ? /? -h --help", "For help, type $HELP, or $HELP COMMANDS."},
    {"exit logout logoff quit bye q :q*", "To end your session, type $SIGNOFF."},
    {"login logon su ssh", "To use another ID, type $SIGNOFF, and then $SIGNON with that ID."},
    {"passwd password", "To change your password, type $SET PW."},
    {"chmod attrib", "To share a file, type $PERMIT name READ OTHERS."},
    {"chown", "To hand a file over, type $GIVE name TO id."},
    {"cd chdir pwd mkdir md", "MTS has no folders. $FILESTATUS lists all your files."},
    {"grep findstr", "To search a file, type $EDIT name :SCAN@ALL /FILE 'text'."},
    {"echo", "To show a line, type $COPY 'text'."},
    {"who w users finger", "To see who is signed on, type $SYSTEMSTATUS USERS."},
    {"ps top uptime tasklist", "To see what is running, type $SYSTEMSTATUS TASKS."},
    {"jobs lpq qstat", "To see the batch jobs, type $SYSTEMSTATUS QUEUE."},
    {"kill", "To cancel a batch job, type $CANCEL n. Ctrl-C stops a program."},
    {"whoami id quota df", "To see your account and its limits, type $ACCOUNTING."},
    {"lp lpr", "To print a file, type $COPY name TO *PRINT*."},
    {"write talk mail send msg", "To send someone a line, type $TELL id text."},
    {"f77 g77 gfortran fort fortran ftn", "To compile FORTRAN, type $RUN *FTN SCARDS=name."},
    {"as asm asmg assemble", "To assemble, type $RUN *ASMG SCARDS=name."},
    {"./* a.out call go", "To run a program, type $RUN name; the latest compiled is -LOAD."},
    {"sh bash exec", "To obey a file of commands, type $SOURCE name."},
    {"gdb test", "To debug a program, type $DEBUG name."},
    {"bc expr", "For arithmetic, type $CALC and an expression."},
    {"sudo", "An operator gives console commands with $OPERATOR."},
    {"clear cls history", "MTS prints on a roll of paper. $LOG ON name keeps a copy of it."},
    {0},
};

const struct habit cls_habits[] = {
    {"exit quit end bye q q! qq :q* \x18 \x04", "To leave, type STOP."},
    {"man ?", "For help, type HELP."},
    {0},
};
