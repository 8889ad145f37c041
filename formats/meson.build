formats_dependencies = [base, math]
formats_library = static_library(
  'formats',
  files(
    'fortran/format.c',
    'fortran/functions.c',
    'frames.c',
    'members.c',
    'record.c',
  ),
  dependencies: formats_dependencies,
)
formats = declare_dependency(link_with: formats_library, dependencies: formats_dependencies)
