// The OS/360 layer: the supervisor calls that MTS answers as OS would have.
#pragma once

#include "mts/program/gates.h"

bool is_os_call(uint16_t number);
enum call_outcome obey_os_call(struct program *program, uint16_t number);
