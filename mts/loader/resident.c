// Looks up the system's subroutines by name.
#include "mts/loader/resident.h"

static uint32_t find_gate(const struct gate_table *table, const char *name, size_t first,
                          size_t end)
{
    for (size_t i = first; i < end; i++) {
        if (strcmp(table->gates[i].name, name) == 0)
            return GATE_PAGE + (uint32_t)i * GATE_BYTES;
    }
    return 0;
}

uint32_t gate_address(const struct gate_table *table, const char *name)
{
    return find_gate(table, name, 0, table->first_of_library);
}

uint32_t library_gate_address(const struct gate_table *table, const char *name)
{
    return find_gate(table, name, table->first_of_library, table->count);
}
