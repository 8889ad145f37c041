server_dependencies = [
  clss,
  dependency('libedit'),
  dependency('inih'),
  dependency('libevent_core'),
  dependency('libevent_openssl'),
  dependency('libevent_pthreads'),
  dependency('libssl', version: '>=3.0'),
  dependency('libtelnet'),
]
server_library = static_library(
  'server',
  files(
    'client/client.c',
    'client/connect.c',
    'client/console.c',
    'client/files.c',
    'client/login.c',
    'client/submit.c',
    'commands.c',
    'folder.c',
    'hostdevice.c',
    'ipl.c',
    'net/callers.c',
    'net/line.c',
    'net/listeners.c',
    'net/tls.c',
    'net/typing.c',
    'output.c',
    'printdump.c',
    'run.c',
    'serve.c',
    'settings.c',
    'textfile.c',
    'translate.c',
    'upkeep.c',
  ),
  dependencies: server_dependencies,
)
server = declare_dependency(link_with: server_library, dependencies: server_dependencies)

mts_program = executable(
  'mts',
  'main.c',
  c_args: '-DMTS_VERSION="@0@"'.format(meson.project_version()),
  dependencies: server,
  install: true,
)
