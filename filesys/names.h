#include "filesys/files/access/names.h"
