mts(1)

# NAME

mts - the Michigan Terminal System, on an emulated IBM System/360 Model 67

# SYNOPSIS

*mts* _command_ [_option_]... [_operand_]...

# DESCRIPTION

*mts* is a time-sharing system, and the programs with which to reach it.
*mts* _command_ *--help* lists the options of a command. An option that can
have no effect gets a warning. No command writes over a file that it reads, or
over another of its own outputs.

# COMMANDS

*serve*
	Runs the system in the foreground, and prints the address of its page for
	browsers, which by default is http://127.0.0.1:8360/. SIGTERM and SIGINT stop it, and SIGHUP
	has it read its certificate again.

*console* [_line_]
	The operator's console. HELP lists its commands.

*login*
	A terminal with line editing, over TLS. After signing on, type $HELP.

*submit* _deck_...
	Sends batch jobs, and prints their listings. *--check* only looks for errors.

*jobs* [*listing*|*deck*|*cancel* _receipt_]
	Lists your jobs, fetches their output, or cancels them.

*put* _file_ [_name_], *get* _name_ [_file_]
	Copy a file in or out.

*import* _file_ [_dataset_]...
	Lists a tape image (AWS, HET or SIMH) or an XMIT file. With *--user* or *--into*, unpacks it.

*run* _file_...
	Runs a program, from source, object decks or load modules, in a throw-away system.
	Source is known by its suffix, or else by its content.

*asm* _source_, *ftn* _source_
	Make an object deck, from assembler or from FORTRAN IV.

*ipl* _image_
	Runs a core image on the bare machine.

*check*, *backup* _file_, *restore* _file_
	Verify the volumes; write a backup, incremental with *--base*; read one.
	Each works while the server runs, but only chosen files can be restored then.

*printdump* _file_
	Reads a dump of a task or of the supervisor.

# ENVIRONMENT

*MTS_DATA*
	The data folder, unless *--data* names it. The default is
	_$XDG_DATA_HOME/mts_, else _~/.local/share/mts_. The service uses
	_/var/lib/mts_.

*MTS_PASSWORD*
	The password for *--user*. Without it, the password is asked for.

# FILES

_~/.config/mts/known-servers_
	The self-signed certificates that you have accepted.

_/usr/share/doc/mts_
	The manual.

# EXIT STATUS

0 for success, 1 for failure, and 2 for a wrong call. *run* exits with the
program's return code, or with 125 if it could not be built or ended abnormally.

# SEE ALSO

*mts.ini*(5)
