// Lowering: from trees to the routine's list of operations.
#pragma once

#include "languages/fortran/state/compiler.h"

// lower.c. A lowered expression has no calls and no branches, and is all fixed or all floating
// point but for its subscripts and conversions from integers. A complex one is simply in storage.
struct operation *add_operation(struct compiler *compiler, enum operation_kind kind,
                                struct node *first, struct node *second);
void add_label(struct compiler *compiler, struct label *label);
void add_branch(struct compiler *compiler, uint32_t conditions, struct label *label);
void add_test(struct compiler *compiler, struct node *left, uint32_t conditions, struct node *right,
              struct label *label);
void add_assignment(struct compiler *compiler, struct node *target, struct node *value);
void add_service(struct compiler *compiler, uint32_t code, struct node *first, struct node *second,
                 struct node *third);
void add_fault(struct compiler *compiler, enum fortran_fault fault, const char *name,
               struct node *value, struct node *limit);
struct node *lower(struct compiler *compiler, struct node *node);
struct node *lower_argument(struct compiler *compiler, struct node *node); // to storage
struct node *copy_to_temporary(struct compiler *compiler, struct node *lowered);
struct operation *lower_call(struct compiler *compiler, struct node *call);
void lower_condition(struct compiler *compiler, struct node *node, bool sense, struct label *label);

// subscripts.c and complex.c
struct node *lower_name(struct compiler *compiler, const struct node *node);
struct node *lower_complex(struct compiler *compiler, struct node *node);
struct node *complex_part(struct compiler *compiler, const struct node *storage, uint32_t part);
