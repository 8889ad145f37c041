# The pages that the program carries inside it, for $HELP.
help_pages = files(
  'assembler.md',
  'batch.md',
  'borrowed.md',
  'commands.md',
  'debugging.md',
  'editor.md',
  'fortran.md',
  'indexed.md',
  'os360.md',
  'programs.md',
  'projects.md',
  'tutorial.md',
)
