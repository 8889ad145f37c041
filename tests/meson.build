criterion = dependency('criterion', required: get_option('tests'))
if not criterion.found()
  subdir_done()
endif

subdir('fuzz')

executable('bench-drum', 'benchmarks/drum.c', dependencies: ummps)

foreach name : ['files', 'keys']
  executable('bench-' + name, 'benchmarks' / name + '.c', dependencies: [filesys, dependency('sqlite3')])
endforeach

# The tests that start threads, for ThreadSanitizer.
executable(
  'threaded',
  'unit/filesys/sample.c',
  'unit/filesys/threads.c',
  'unit/mts/hostile.c',
  'unit/plain/runner.c',
  'unit/ummps/paging.c',
  'unit/ummps/tasks.c',
  include_directories: 'unit/plain',
  dependencies: mts,
  build_by_default: false,
)

# Each folder is linked whole against only what it may use, so a wrong dependency fails to link.
suites = {
  'base': [base_library, [threads, math, unistring], ['text', 'typography']],
  'formats': [formats_library, formats_dependencies, ['spreadsheet']],
  'vm360': [vm360_library, [base], ['channels', 'engines', 'faults', 'instructions', 'privileged']],
  'filesys': [filesys_library, [base, xxhash], ['crash', 'files', 'memory_disk', 'model', 'permits', 'room', 'sample', 'threads']],
  'ummps': [ummps_library, [vm360], ['paging', 'tasks']],
  'mts': [mts_library, mts_dependencies, ['decoder', 'hostile', 'language', 'numbering', 'throttle']],
  'server': [server_library, server_dependencies, ['callers']],
}
foreach name, suite : suites
  sources = []
  foreach source : suite[2]
    sources += 'unit' / name / source + '.c'
  endforeach
  test(
    name,
    executable(
      'unit-' + name,
      sources,
      include_directories: root,
      link_whole: suite[0],
      dependencies: [criterion] + suite[1],
    ),
    timeout: 300,
  )
endforeach
