# tests/fuzz/run builds these, with clang.
fuzz_support = static_library(
  'fuzz-support',
  'browser.c',
  'loading.c',
  'peer.c',
  'support.c',
  '../unit/filesys/memory_disk.c',
  dependencies: server,
  build_by_default: false,
)

# Each target's source, and what it is compiled with.
targets = {
  'client-frames': ['client.c', ['-DIS_LOGIN=false']],
  'client-login': [['client.c', 'phrases.c'], ['-DIS_LOGIN=true']],
  'listen-console': ['listener.c', ['-DSERVICE=SERVICE_CONSOLE', '-DUSES_TLS=false']],
  'listen-spool': ['listener.c', ['-DSERVICE=SERVICE_SPOOL', '-DUSES_TLS=false']],
  'listen-spool-tls': ['listener.c', ['-DSERVICE=SERVICE_SPOOL', '-DUSES_TLS=true']],
  'listen-telnet': [['listener.c', 'phrases.c'], ['-DSERVICE=SERVICE_TERMINAL', '-DUSES_TLS=false']],
  'listen-tls': [['listener.c', 'phrases.c'], ['-DSERVICE=SERVICE_TERMINAL', '-DUSES_TLS=true']],
  'listen-web': ['listener.c', ['-DSERVICE=SERVICE_WEB', '-DUSES_TLS=false']],
  'listen-websocket': ['listener.c', ['-DSERVICE=SERVICE_WEB', '-DUSES_TLS=false', '-DOPENS_WEBSOCKET=true']],
}
foreach name : ['assembler', 'commands', 'containers', 'decks', 'fortran', 'modules', 'objects', 'telnet', 'volumes']
  targets += {name: [name + '.c', []]}
endforeach

fuzzers = []
foreach name, target : targets
  fuzzers += executable(
    name,
    target[0],
    c_args: target[1],
    link_with: fuzz_support,
    link_args: '-fsanitize=fuzzer',
    dependencies: server,
    build_by_default: false,
  )
endforeach
alias_target('fuzzers', fuzzers)
