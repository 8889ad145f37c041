#include "filesys/upkeep/upkeep.h"
