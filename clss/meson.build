clss_library = static_library(
  'clss',
  files(
    'calc/calc.c',
    'editor/editor.c',
    'editor/lines.c',
    'editor/operands.c',
    'editor/strings.c',
    'editor/text.c',
    'editor/undo.c',
  ),
  dependencies: [mts, math],
)
clss = declare_dependency(link_with: clss_library, dependencies: [mts, math])
