mts.ini(5)

# NAME

mts.ini - the settings of an mts server

# DESCRIPTION

*mts serve* reads _mts.ini_ in its data folder, or the file that *--config*
names. *--set* _section_._key_=_value_ overrides one key. An unknown key or a
bad value stops the start. Sizes take K, M or G, and times s, m, h or d.

Pasted no-break spaces, curly quotes and dashes are taken for the plain ones,
except that a path keeps its dashes.

# SECTIONS

*[listen]*
	*telnet*, *tls*, *spool*, *spool-tls*, *web* and *web-tls*: each an address
	and port, or *off*.

*[web]*
	*hosts*: more names to which the server answers. *proxies* and *prefix*: for
	a reverse proxy. *per-address*, *request-rate*, *timeout* and *idle*: the
	limits on browsers.

*[tls]*
	*certificate* and *key*: PEM files. The first may hold a chain.

*[machine]*
	The processors, storage, drums and engine of the emulated Model 67.

*[limits]*, *[hasp]*
	How much each connection, address and ID may use.

*[passwords]*, *[security]*
	The cost of a password's hash; whether the server confines itself.

_/usr/share/doc/mts/operator/operating.md_ lists every key with its default.

# EXAMPLE

A server for the open network:

```
[listen]
web-tls = [::]:8367
tls = [::]:9992
telnet = off
spool = off
```

# SEE ALSO

*mts*(1)
