project(
  'mts',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c17', 'buildtype=debugoptimized', 'warning_level=2', 'b_pie=true'],
)

add_project_arguments('-D_GNU_SOURCE', '-Wconversion', '-Wshadow', language: 'c')

compiler = meson.get_compiler('c')
hardening = ['-fstack-protector-strong', '-fstack-clash-protection', '-fcf-protection']
if get_option('optimization') != '0' and get_option('b_sanitize') == 'none'
  hardening += ['-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2']
endif
add_project_arguments(compiler.get_supported_arguments(hardening), language: 'c')
add_project_link_arguments('-Wl,-z,relro,-z,now,-z,noexecstack', language: 'c')
if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', '-Wno-conversion', language: 'c')
endif

root = include_directories('.')
threads = dependency('threads')
jansson = dependency('jansson')
math = compiler.find_library('m')
unistring = compiler.find_library('unistring', has_headers: 'uniname.h')
csv = compiler.find_library('csv', has_headers: 'csv.h')
md4c = dependency('md4c')
gmp = dependency('gmp')
seccomp = dependency('libseccomp')
xxhash = dependency('libxxhash')
crypto = dependency('libcrypto', version: '>=3.0')

subdir('docs')
subdir('base')
subdir('formats')
subdir('vm360')
subdir('filesys')
subdir('ummps')
subdir('mts')
subdir('clss')
subdir('languages')
subdir('server')
subdir('etc')
subdir('tests')
