# The pages that the program carries inside it, for $HELP.
help_pages = files(
  'user/assembler.md',
  'user/batch.md',
  'user/borrowed.md',
  'user/commands.md',
  'user/debugging.md',
  'user/editor.md',
  'user/fortran.md',
  'user/indexed.md',
  'user/os360.md',
  'user/programs.md',
  'user/projects.md',
  'user/tutorial.md',
)
