ummps_library = static_library(
  'ummps',
  files(
    'execute.c',
    'frames.c',
    'getwp.c',
    'pdp/disks.c',
    'pdp/drums.c',
    'pdp/pages.c',
    'pdp/pdp.c',
    'pdp/stream.c',
    'scheduler.c',
    'space.c',
    'supervisor.c',
    'task.c',
    'trans.c',
  ),
  dependencies: vm360,
)
ummps = declare_dependency(link_with: ummps_library, dependencies: vm360)
