base_library = static_library(
  'base',
  files(
    'buffer.c',
    'clock.c',
    'ebcdic.c',
    'hostfile.c',
    'log.c',
    'memory.c',
    'problem.c',
    'unicode.c',
  ),
  include_directories: root,
  dependencies: threads,
)
base = declare_dependency(link_with: base_library, include_directories: root, dependencies: threads)
