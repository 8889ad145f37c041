// One item, in any pass. This is the only way into the instructions and directives, so that every
// pass lays the program out alike.
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/output/output.h"

void assemble_item(struct assembler *assembler, struct item *item)
{
    struct item *outer = assembler->item;
    void *mark = scratch_mark(assembler);
    assembler->item = item;
    assembler->is_muted = !assembler->is_last_pass;
    assembler->at = item->statement.operands;
    // Operands are taken to decide the layout until the operation says that they do not.
    assembler->sizes = true;
    assembler->here.length = 0;
    begin_listed_item(assembler);
    use_time(assembler, strlen(assembler->at));
    const char *earlier_message = item->message;
    if (item->operation != NULL)
        item->operation->obey(assembler);
    if (item->message != earlier_message && item->severity >= SEVERITY_ERROR)
        explain_operands(assembler);
    // Nothing is sure of the program after a statement that was not understood.
    if (has_error(item))
        assembler->flow = (struct flow){0};
    list_item(assembler, item);
    if (assembler->is_last_pass)
        report_item(assembler, item);
    // LTORG only asks for its pool, so that the literals are listed after it.
    if (assembler->pool_is_due)
        emit_literals(assembler);
    assembler->pool_is_due = assembler->is_muted = assembler->sizes = false;
    assembler->here.length = 0;
    assembler->item = outer;
    scratch_release(assembler, mark);
}
