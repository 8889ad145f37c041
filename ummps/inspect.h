// Looking inside the supervisor: for the operator's commands, and dumps.
// None of these shows the storage or registers of a task that has concealed them.
#pragma once

#include "ummps/supervisor.h"
#include "ummps/task.h"

// Task number 0 stands for real storage. What may not be shown of that reads as zeros: free frames,
// those of a concealed task, and those that a channel may be using.
bool inspect_storage(struct supervisor *supervisor, uint32_t task, uint32_t address, uint8_t *bytes,
                     size_t length, struct problem *problem);

// Only a shared page, or a task's page that is in real storage, can be changed. The supervisor's
// own tables cannot, so that a slip of the operator's does not stop the system. It is within one
// page.
bool modify_storage(struct supervisor *supervisor, uint32_t task, uint32_t address,
                    const uint8_t *bytes, size_t length, struct problem *problem);

void inspect_trace(struct supervisor *supervisor, uint32_t most, struct buffer *text);
