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
    'real.c',
    'unicode.c',
  ),
  include_directories: root,
  dependencies: [threads, math],
)
base = declare_dependency(link_with: base_library, include_directories: root, dependencies: [threads, math])
