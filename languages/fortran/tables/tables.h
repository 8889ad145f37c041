// What parsing fills and the later stages consult: symbols, labels, storage and trees.
#pragma once

#include "languages/fortran/state/compiler.h"

// symbols.c
struct symbol *find_symbol(const struct compiler *compiler, struct word name);
struct symbol *scan_symbol(struct compiler *compiler);
_Noreturn void fail_for_dimension(struct compiler *compiler, struct symbol *symbol, const char *at);
void spoil_name(struct compiler *compiler, struct word name); // statements that use it are skipped
struct symbol *scan_variable(struct compiler *compiler);
struct symbol *make_symbol(struct compiler *compiler, enum fortran_type type);
struct symbol *make_temporary(struct compiler *compiler, enum fortran_type type);
struct symbol *make_data(struct compiler *compiler, const void *bytes, size_t length);
struct symbol *make_counted_text(struct compiler *compiler, const char *text);
struct symbol *library_symbol(struct compiler *compiler, const char *name);
void make_procedure(struct compiler *compiler, struct symbol *symbol, const char *at);
enum fortran_type implicit_type(const struct compiler *compiler, const char *name);
struct label *own_label(struct compiler *compiler);
struct label *scan_label(struct compiler *compiler, bool is_format);
struct label *make_label(struct compiler *compiler);

// layout.c
struct area *make_external(struct compiler *compiler, const char *name, bool is_common);
int32_t reserve(struct compiler *compiler, struct area *area, uint64_t length);
uint8_t *image_at(struct compiler *compiler, struct area *area, uint32_t offset, size_t length);
uint64_t element_count(const struct symbol *symbol);
void give_storage(struct compiler *compiler, struct symbol *symbol);
void settle_types(struct compiler *compiler);
void obey_equivalence(struct compiler *compiler);
void lay_out(struct compiler *compiler);

// nodes.c
struct node *make_node(struct compiler *compiler, enum node_kind kind, enum fortran_type type,
                       struct node *left, struct node *right);
struct node *integer_node(struct compiler *compiler, int32_t value);
struct node *real_node(struct compiler *compiler, enum fortran_type type, uint64_t bits);
struct node *storage_node(struct compiler *compiler, struct symbol *symbol);
struct node *address_node(struct compiler *compiler, struct node *storage);
struct node *keep_arguments(struct compiler *compiler, struct node *node, struct node **arguments,
                            uint32_t count);
struct node *convert(struct compiler *compiler, struct node *node, enum fortran_type type);
struct node *negate(struct compiler *compiler, struct node *node);
struct node *combine(struct compiler *compiler, enum node_kind kind, struct node *left,
                     struct node *right);
enum fortran_type common_type(enum fortran_type one, enum fortran_type other);
void constant_bytes(const struct node *constant, enum fortran_type type, uint8_t *bytes);
