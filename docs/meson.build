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

# The browser's manual has those and these.
manual_pages = help_pages + files(
  'glossary.md',
  'operator/README.md',
  'operator/backups.md',
  'operator/operating.md',
  'operator/operator.md',
  'operator/resources.md',
  'operator/security.md',
  'operator/supervisor.md',
  'operator/upkeep.md',
  'operator/web.md',
  'user/README.md',
  'user/browser.md',
  'user/errors.md',
  'user/scripting.md',
)
