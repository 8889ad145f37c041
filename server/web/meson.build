web_sources = files(
  'api/batch/jobs.c',
  'api/batch/output.c',
  'api/batch/submit.c',
  'api/files/json.c',
  'api/files/lines.c',
  'api/files/list.c',
  'api/files/manage.c',
  'api/files/request.c',
  'api/files/tags.c',
  'api/files/text.c',
  'api/files/upload.c',
  'api/machine.c',
  'api/machine_tables.c',
  'api/metrics.c',
  'api/operator/accounts.c',
  'api/operator/console.c',
  'api/serve.c',
  'api/session.c',
  'assets.c',
  'http/cookie.c',
  'http/head.c',
  'http/proxy.c',
  'http/reply.c',
  'http/request.c',
  'http/sender.c',
  'http/site.c',
  'terminal/routes.c',
  'terminal/session.c',
  'terminal/socket.c',
  'terminal/transcript.c',
  'terminal/typing.c',
  'terminal/websocket.c',
  'web.c',
)

manual = custom_target(
  input: manual_pages,
  output: 'pages.html',
  command: [executable('render-manual', 'manual/render.c', dependencies: dependency('md4c-html')), '@INPUT@'],
  capture: true,
)

web_sources += custom_target(
  output: 'page.c',
  depfile: 'page.d',
  command: [find_program('../../etc/embed-page'), meson.current_source_dir() / 'page', '@OUTPUT@', '@DEPFILE@', manual],
)

web_dependencies = [compiler.find_library('http_parser'), compiler.find_library('wslay'), dependency('zlib')]
