#include "filesys/store/status.h"
