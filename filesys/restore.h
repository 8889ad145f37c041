#include "filesys/upkeep/restore.h"
