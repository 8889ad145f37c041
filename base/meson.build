base_library = static_library(
  'base',
  files(
    'buffer.c',
    'clock.c',
    'errors.c',
    'hostfile.c',
    'log.c',
    'memory.c',
    'problem.c',
    'text/command_line.c',
    'text/dates.c',
    'text/decoder.c',
    'text/ebcdic.c',
    'text/habits.c',
    'text/lines.c',
    'text/scanner.c',
    'text/tally.c',
    'text/typography.c',
    'unicode.c',
  ),
  include_directories: root,
  dependencies: [threads, math, unistring],
)
base = declare_dependency(link_with: base_library, include_directories: root, dependencies: [threads, math, unistring])

embedded_source = custom_target(
  input: help_pages + files(
    '../etc/macros/mts.mac',
    '../etc/macros/data.mac',
    '../etc/macros/os.mac',
    '../etc/macros/supervisor.mac',
    '../etc/macros/structured.mac',
    '../etc/public/hello.obj',
    '../etc/public/pager.obj',
    '../etc/public/reverse.obj',
    '../etc/samples/lander.f',
    '../etc/samples/pi.f',
    '../etc/samples/queens.f',
    '../etc/samples/sweep.asm',
  ),
  output: 'embedded.c',
  command: [find_program('../etc/embed'), '@INPUT@'],
  capture: true,
)
embedded = declare_dependency(link_with: static_library('embedded', embedded_source, include_directories: root))
