formats_dependencies = [base, csv, math, md4c, dependency('zlib'), compiler.find_library('bz2')]
formats_library = static_library(
  'formats',
  files(
    'containers/container.c',
    'containers/simh.c',
    'containers/tape.c',
    'containers/unload.c',
    'containers/xmit.c',
    'fortran/format.c',
    'fortran/functions.c',
    'frames.c',
    'json.c',
    'markdown.c',
    'markdown_plain.c',
    'members.c',
    'options.c',
    'real.c',
    'recognise.c',
    'record.c',
    'spreadsheet.c',
  ),
  dependencies: formats_dependencies,
)
formats = declare_dependency(link_with: formats_library, dependencies: formats_dependencies)
