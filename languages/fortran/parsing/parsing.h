// Parsing: from statements to symbols and operations.
//
// A function named declare_... serves a statement in the first pass, and one named obey_... in the
// second. Each begins with `compiler->at` just past the keyword. None returns an error: `fail`
// jumps out of the statement.
#pragma once

#include "languages/fortran/state/compiler.h"

// statements.c
const struct statement_kind *statement_kind_of(const char *text,
                                               bool may_be_heading); // NULL if it is none
bool has_keyword(const struct statement *statement, const char *keyword);
bool begins_subprogram(const struct statement *statement);
bool is_assignment(const char *text);
void obey_inner_statement(struct compiler *compiler);

// declarations.c
size_t type_keyword_length(const char *text);
enum fortran_type take_type(struct compiler *compiler); // TYPE_NONE if none is there
enum fortran_type take_length(struct compiler *compiler, enum fortran_type type);
void declare_types(struct compiler *compiler);
void initialize_typed(struct compiler *compiler);
void declare_implicit(struct compiler *compiler);
void declare_dimensions(struct compiler *compiler);
void declare_common(struct compiler *compiler);
void declare_externals(struct compiler *compiler);
void declare_namelists(struct compiler *compiler);
void declare_format(struct compiler *compiler);

// entries.c
void declare_program(struct compiler *compiler);
void declare_subroutine(struct compiler *compiler);
void declare_function(struct compiler *compiler);
void declare_block_data(struct compiler *compiler);
void declare_entry(struct compiler *compiler);
void obey_entry(struct compiler *compiler);
void obey_return(struct compiler *compiler);
void begin_body(struct compiler *compiler);
void end_body(struct compiler *compiler);

// signatures.c
void note_routine_name(struct compiler *compiler, const struct statement *statement);
bool is_defined_here(const struct compiler *compiler, const char *name);
struct signature *define_external(struct compiler *compiler, const char *name, uint32_t place);
void define_entries(struct compiler *compiler);
void note_call(struct compiler *compiler, const struct node *call, const char *at);
void check_calls(struct compiler *compiler);

// data.c
void obey_data(struct compiler *compiler);
void initialize_symbol(struct compiler *compiler, struct symbol *symbol);

// constants.c. The first returns NULL if there is none; only the second takes a complex one.
struct node *scan_constant(struct compiler *compiler);
struct node *scan_signed_constant(struct compiler *compiler);
struct node *make_complex(struct compiler *compiler, struct node *real, struct node *imaginary,
                          const char *at);

// expression.c
struct node *parse_expression(struct compiler *compiler);
struct node *parse_integer_expression(struct compiler *compiler);
struct node *take_reference(struct compiler *compiler, bool may_be_whole);
struct node *take_argument(struct compiler *compiler); // which may be a whole array
struct node *convert_for_assignment(struct compiler *compiler, struct node *value,
                                    enum fortran_type type, const char *at);

// functions.c
struct node *take_function_call(struct compiler *compiler, struct symbol *symbol, const char *at);
struct node *library_call(struct compiler *compiler, const char *name, struct node *first,
                          struct node *second);
void define_statement_function(struct compiler *compiler);

// control.c
struct choice {
    int32_t value;
    struct label *label;
};

// The choices are in order. It goes on if none fits.
void add_choices(struct compiler *compiler, struct node *value, const struct choice *choices,
                 size_t count);
struct loop *begin_loop(struct compiler *compiler);
void end_loop(struct compiler *compiler, const struct loop *loop);
void close_loops(struct compiler *compiler);
void obey_assignment(struct compiler *compiler);
void obey_assign(struct compiler *compiler);
void obey_go_to(struct compiler *compiler);
void obey_if(struct compiler *compiler);
void obey_do(struct compiler *compiler);
void obey_call(struct compiler *compiler);
void obey_stop(struct compiler *compiler);
void obey_pause(struct compiler *compiler);

// transfers.c
void obey_read(struct compiler *compiler);
void obey_write(struct compiler *compiler);
void obey_print(struct compiler *compiler);
void obey_punch(struct compiler *compiler);
void obey_rewind(struct compiler *compiler);
void obey_backspace(struct compiler *compiler);
void obey_end_file(struct compiler *compiler);
void obey_find(struct compiler *compiler);
void define_files(struct compiler *compiler);
