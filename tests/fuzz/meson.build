# tests/fuzz/run builds these, with clang.
fuzz_support = static_library(
  'fuzz-support',
  'loading.c',
  'support.c',
  '../unit/filesys/memory_disk.c',
  dependencies: server,
  build_by_default: false,
)
fuzzers = []
foreach name : ['assembler', 'commands', 'containers', 'decks', 'fortran', 'modules', 'objects', 'telnet', 'volumes']
  fuzzers += executable(
    name,
    name + '.c',
    link_with: fuzz_support,
    link_args: '-fsanitize=fuzzer',
    dependencies: server,
    build_by_default: false,
  )
endforeach
alias_target('fuzzers', fuzzers)
