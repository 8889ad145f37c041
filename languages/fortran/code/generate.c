// Code generation: the instructions for each operation, with OS/360's standard linkage.
//
// The operations of loops are gone through twice. The first time is a trial, which writes nothing
// and only counts what each loop uses, so that regions.c can choose what to keep in registers.
// Since the trial runs the real generator, it counts just the bases and constants that the code
// needs.
//
// In the standard linkage register 1 points to a list of the arguments' addresses, 13 to a save
// area, 14 to the place to return to and 15 to the routine itself. The routine saves its caller's
// registers, and leaves a return code in 15.
#include "languages/fortran/code/code.h"
#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/tables/tables.h"

enum {
    // In a save area.
    BACK_POINTER = 4,
    FORWARD_POINTER = 8,
    SAVED_RETURN = 12,
    SAVED_LIST = 24,
    HEAVIEST_LOOP = 10,
};

static const uint32_t last_argument = UINT32_C(1) << 31;

// The loop's registers are stored first, so that the variables are right in storage if the call
// never returns.
static void put_linkage(struct generator *generator, struct symbol *routine)
{
    store_holdings(generator, generator->region);
    load_address(generator, BASE_REGISTER, storage_node(generator->compiler, routine), 0);
    put_rr(generator, OPCODE_BALR, RETURN_REGISTER, BASE_REGISTER);
}

// The loader fills in the addresses that never change.
static void put_argument(struct generator *generator, struct node *argument, int32_t slot,
                         uint32_t flag)
{
    struct area *far = &generator->compiler->routine.far;
    struct locator operand = symbol_operand(generator, argument->symbol);
    uint32_t number = value_register(TYPE_INTEGER, 0);
    if (argument->left == NULL && operand.pointer == NULL) {
        uint32_t offset = (uint32_t)operand.offset + (uint32_t)argument->integer;
        expose_variable(generator, argument->symbol);
        put_address(generator, far, (uint32_t)slot,
                    (struct literal){operand.area, .bits = offset + flag});
        return;
    }
    // This address depends on a subscript or on the caller, so it is stored at each call.
    load_address(generator, number, argument, 0);
    if (flag != 0)
        put_literal(generator, OPCODE_O, number, word_literal(flag));
    put_operation(generator, OPCODE_ST, number,
                  (struct locator){IN_STORAGE, .area = far, .offset = slot});
}

static void store_return_code(struct generator *generator, struct node *target)
{
    uint32_t number = value_register(TYPE_INTEGER, 0);
    put_rr(generator, OPCODE_LR, number, BASE_REGISTER);
    store_value(generator, number, target, 1);
}

// A value comes back in general register 0, or in floating registers 0 and 2.
static void put_call(struct generator *generator, const struct operation *operation)
{
    struct compiler *compiler = generator->compiler;
    const struct node *call = operation->operands[0];
    struct node *result = operation->operands[1];
    for (uint32_t i = 0; i < call->count; i++)
        put_argument(generator, call->arguments[i], call->integer + (int32_t)i * WORD_BYTES,
                     i + 1 == call->count ? last_argument : 0);
    // The list has a fixed place in the far area, and the top bit of an address marks its end.
    struct literal list = {&compiler->routine.far, .bits = (uint32_t)call->integer};
    put_operation(
        generator, OPCODE_L, LIST_REGISTER,
        (struct locator){IN_LITERAL, .literal = call->count > 0 ? list : word_literal(0)});
    put_linkage(generator, call->symbol);
    if (operation->operands[2] != NULL)
        store_return_code(generator, operation->operands[2]);
    for (uint32_t part = 0; result != NULL && part < (is_complex(result->type) ? 2 : 1); part++)
        store_value(generator, 2 * part,
                    is_complex(result->type) ? complex_part(compiler, result, part) : result, 0);
}

static void put_service(struct generator *generator, const struct operation *operation)
{
    for (uint32_t depth = 0; depth < COUNT_OF(operation->operands); depth++) {
        if (operation->operands[depth] != NULL)
            load_value(generator, operation->operands[depth], depth);
    }
    if (operation->operands[2] != NULL)
        put_rr(generator, OPCODE_LR, LIST_REGISTER, value_register(TYPE_INTEGER, 2));
    put_operation(generator, OPCODE_L, RESULT_REGISTER,
                  (struct locator){IN_LITERAL, .literal = word_literal(operation->code)});
    put_linkage(generator, operation->symbol);
}

static void copy_dummy(struct generator *generator, struct symbol *dummy, bool is_inwards)
{
    uint32_t actual = value_register(TYPE_INTEGER, 0);
    uint32_t copy = value_register(TYPE_INTEGER, 1);
    put_operation(generator, OPCODE_LA, copy, symbol_operand(generator, dummy));
    put_move(generator, type_size(dummy->type), is_inwards ? copy : actual,
             is_inwards ? actual : copy);
}

static bool may_change(const struct symbol *dummy)
{
    return dummy->is_set || dummy->is_passed;
}

static void put_prologue(struct generator *generator, struct entry *entry)
{
    struct compiler *compiler = generator->compiler;
    uint32_t number = value_register(TYPE_INTEGER, 0);
    put_detours(generator);
    begin_page(generator);
    entry->address = generator->code->length;
    note_line(generator, entry->symbol != NULL ? entry->statement : compiler->routine.first);
    put_rx(generator, OPCODE_STM, RETURN_REGISTER, PAGE_REGISTER, SAVE_REGISTER, SAVED_RETURN);
    // The entry begins a page, so the address by which it was called is that page's base.
    put_rr(generator, OPCODE_LR, PAGE_REGISTER, BASE_REGISTER);
    put_literal(generator, OPCODE_L, number, (struct literal){.area = &compiler->routine.near});
    // The near area begins with this routine's save area, which is chained to the caller's.
    put_rx(generator, OPCODE_ST, SAVE_REGISTER, 0, number, BACK_POINTER);
    put_rx(generator, OPCODE_ST, number, 0, SAVE_REGISTER, FORWARD_POINTER);
    put_rr(generator, OPCODE_LR, SAVE_REGISTER, number);
    for (uint32_t i = 0; i < entry->count; i++) {
        struct symbol *dummy = entry->dummies[i];
        bool is_copied = !is_indirect(compiler, dummy);
        if (is_copied && !dummy->is_used && !may_change(dummy))
            continue;
        put_rx(generator, OPCODE_L, number, 0, LIST_REGISTER, i * WORD_BYTES);
        if (is_copied)
            copy_dummy(generator, dummy, true);
        else
            put_literal(generator, OPCODE_SL, number, word_literal(POINTER_BIAS));
        // The address is kept if the argument is reached through it, or is to be copied back.
        if (!is_copied || may_change(dummy))
            put_operation(generator, OPCODE_ST, number, symbol_operand(generator, dummy->pointer));
    }
}

static void load_result(struct generator *generator, struct symbol *function)
{
    struct node *result = storage_node(generator->compiler, function);
    for (uint32_t part = 0; part < 2 && is_complex(result->type); part++)
        load_value(generator, complex_part(generator->compiler, result, part), part);
    if (!is_complex(result->type))
        load_value(generator, result, 0);
    if (!is_real(part_type(result->type)))
        put_rr(generator, OPCODE_LR, RESULT_REGISTER, value_register(result->type, 0));
}

static void put_epilogue(struct generator *generator, const struct entry *entry, struct node *code)
{
    struct compiler *compiler = generator->compiler;
    uint32_t number = value_register(TYPE_INTEGER, 0);
    for (uint32_t i = 0; i < entry->count; i++) {
        struct symbol *dummy = entry->dummies[i];
        if (is_indirect(compiler, dummy) || !may_change(dummy))
            continue;
        put_operation(generator, OPCODE_L, number, symbol_operand(generator, dummy->pointer));
        copy_dummy(generator, dummy, false);
    }
    // A function's value is left in register 0, which put_return does not restore.
    if (compiler->routine.kind == ROUTINE_FUNCTION)
        load_result(generator, entry->symbol);
    load_value(generator, code, 0);
    put_rr(generator, OPCODE_LR, BASE_REGISTER, number);
    put_rx(generator, OPCODE_L, SAVE_REGISTER, 0, SAVE_REGISTER, BACK_POINTER);
    put_rx(generator, OPCODE_L, RETURN_REGISTER, 0, SAVE_REGISTER, SAVED_RETURN);
    put_return(generator, SAVED_LIST);
    put_detours(generator);
}

static void put(struct generator *generator, const struct operation *operation)
{
    struct node *const *operands = operation->operands;
    switch (operation->kind) {
    case OPERATION_LINE:
        note_line(generator, operation->statement);
        break;
    case OPERATION_LABEL:
        put_label(generator, operation->label);
        break;
    case OPERATION_ASSIGN:
        put_assignment(generator, operands[0], operands[1]);
        break;
    case OPERATION_COMPARE:
        put_comparison(generator, operands[0], operands[1]);
        break;
    case OPERATION_BRANCH:
        branch_to(generator, operation->code, operation->label);
        break;
    case OPERATION_CALL:
        put_call(generator, operation);
        break;
    case OPERATION_SERVICE:
        put_service(generator, operation);
        break;
    case OPERATION_CODE:
        store_return_code(generator, operands[0]);
        break;
    case OPERATION_ENTER:
        put_prologue(generator, operation->entry);
        break;
    case OPERATION_LEAVE:
        put_epilogue(generator, operation->entry, operands[0]);
        break;
    }
}

// The trial goes through just the regions, and takes each loop to run four times.
static void weigh_regions(struct generator *generator)
{
    const struct routine *routine = &generator->compiler->routine;
    int32_t depth = 0;
    int32_t outer_depth = 0;
    generator->is_counting = true;
    for (const struct operation *operation = routine->operations;
         operation < routine->operations + routine->operation_count; operation++) {
        // A region has just ended, so all its uses have been counted.
        if (operation->region != generator->region && generator->region != NULL)
            choose_holdings(generator->region);
        depth += operation->loops_begun;
        outer_depth =
            operation->region != generator->region || depth < outer_depth ? depth : outer_depth;
        generator->region = operation->region;
        generator->weight = UINT64_C(1)
                            << 2 * min32((uint32_t)(depth - outer_depth), HEAVIEST_LOOP);
        if (operation->region != NULL)
            put(generator, operation);
    }
    generator->is_counting = false;
}

void generate(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    struct generator generator = {compiler, &routine->code, .statement = routine->first};
    if (!compiler->options.avoids_registers)
        find_regions(compiler);
    weigh_regions(&generator);
    for (size_t i = 0; i < routine->operation_count && routine->kind != ROUTINE_BLOCK_DATA; i++) {
        if (routine->operations[i].region != generator.region)
            change_region(&generator, routine->operations[i].region);
        put(&generator, &routine->operations[i]);
    }
    end_pages(&generator);
    // Only now is the length of the code known, and so where the variables go after it.
    settle_origins(&generator);
    list_code(&generator);
    list_map(compiler);
    punch_routine(&generator);
    struct buffer *const buffers[] = {&generator.literals,  &generator.fixups,
                                      &generator.relays,    &generator.relocations,
                                      &generator.sym_items, &generator.listed};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
}
