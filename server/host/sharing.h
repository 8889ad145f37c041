// The rule for units of `mts run` that name one host file.
#pragma once

#include "server/host/hostdevice.h"

// Asked before a device first changes its file. Fails if that would destroy what another device of
// the run reads, or has written.
bool may_write_file(const struct host_device *writer, struct problem *problem);
