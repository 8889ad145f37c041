clss_dependencies = [mts, math]
clss_library = static_library(
  'clss',
  files(
    'calc/calc.c',
    'editor/editor.c',
    'editor/habits.c',
    'editor/insert.c',
    'editor/lines.c',
    'editor/operands.c',
    'editor/strings.c',
    'editor/text.c',
    'editor/undo.c',
    'sds/lines.c',
    'sds/points.c',
    'sds/report.c',
    'sds/running.c',
    'sds/sds.c',
  ),
  dependencies: clss_dependencies,
)
clss = declare_dependency(link_with: clss_library, dependencies: clss_dependencies)
