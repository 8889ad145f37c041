scdoc = find_program('scdoc', required: false)
if scdoc.found()
  foreach page, section : {'mts.1': 'man1', 'mts.ini.5': 'man5'}
    custom_target(
      input: 'man' / page + '.scd',
      output: page,
      command: scdoc,
      feed: true,
      capture: true,
      install: true,
      install_dir: get_option('mandir') / section,
    )
  endforeach
endif

install_data('mts.bash', rename: 'mts', install_dir: get_option('datadir') / 'bash-completion/completions')
install_data('fetch-certificate', install_mode: 'rwxr-xr-x', install_dir: get_option('libexecdir') / 'mts')
configure_file(
  input: 'mts.service.in',
  output: 'mts.service',
  configuration: {
    'bindir': get_option('prefix') / get_option('bindir'),
    'libexecdir': get_option('prefix') / get_option('libexecdir'),
  },
  install_dir: 'lib/systemd/system',
)
install_subdir('../docs', strip_directory: true, exclude_files: 'meson.build', install_dir: get_option('datadir') / 'doc/mts')
install_subdir('samples', install_dir: get_option('datadir') / 'doc/mts')
