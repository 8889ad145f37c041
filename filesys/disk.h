#include "filesys/store/disk/disk.h"
