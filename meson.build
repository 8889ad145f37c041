project(
  'mts',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c17', 'buildtype=debugoptimized', 'warning_level=2'],
)

add_project_arguments('-D_GNU_SOURCE', '-Wconversion', '-Wshadow', language: 'c')

root = include_directories('.')
threads = dependency('threads')
math = meson.get_compiler('c').find_library('m')
gmp = dependency('gmp')
seccomp = dependency('libseccomp')
xxhash = dependency('libxxhash')
crypto = dependency('libcrypto', version: '>=3.0')

subdir('base')
subdir('vm360')
subdir('filesys')
subdir('ummps')
subdir('mts')
subdir('clss')
subdir('server')
subdir('tests')
