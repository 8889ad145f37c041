"""Clients that stall or flood hold little memory, keep nobody waiting, and are dropped in the end."""

import ctypes
import socket
import threading
from contextlib import suppress

import pytest
from harness import IS_SANITIZED, PASSWORD, PATIENCE, read_to_end, wait_until

ARE_YOU_THERE, DO_STATUS = b"\xff\xf6", b"\xff\xfd\x05"
FLOOD_BYTES = 64 << 20


@pytest.mark.parametrize("listener", ["telnet", "tls"])
@pytest.mark.parametrize("question", [ARE_YOU_THERE, DO_STATUS], ids=["AYT", "DO"])
def test_a_flood_of_questions_whose_answers_are_not_read(start_server, listener, question):
    server = start_server("limits.idle=2")
    before = server.memory()
    flooder = server.terminal(listener=listener).socket
    piece = question * 10000
    most = before
    with pytest.raises(OSError) as ending:
        for _ in range(FLOOD_BYTES // len(piece)):
            most = max(most, server.memory())
            flooder.sendall(piece)
    assert ending.type is not TimeoutError and (IS_SANITIZED or most - before < 8 << 20)
    assert server.terminal("W002").do("$COPY 'well'") == ">well\n"


@pytest.mark.parametrize("listener", ["telnet", "tls"])
def test_a_client_that_types_but_never_reads_is_dropped(start_server, listener):
    def types_in_vain():
        with suppress(OSError):
            terminal.send(b"\0")
        return "has stopped reading" in server.log()

    server = start_server("limits.idle=2")
    server.put_text("WIDE", ("x" * 30000 + "\n") * 100)
    terminal = server.terminal(listener=listener)
    terminal.send("$COPY WIDE+WIDE+WIDE+WIDE\n")
    wait_until(types_in_vain)


@pytest.mark.parametrize("listener", ["tls", "spool-tls"])
def test_a_handshake_that_is_never_finished(start_server, listener):
    server = start_server("limits.signon-time=1")
    with socket.create_connection(("127.0.0.1", server.ports[listener]), PATIENCE) as connection:
        connection.sendall(b"\x16\x03\x01\x02\x00\x01")
        assert read_to_end(connection) == b""


def test_a_client_that_never_closes(server):
    def is_reset():
        try:
            terminal.send("more\n")
        except OSError:
            return True

    terminal = server.terminal()
    terminal.send("$SIGNOFF\n")
    assert "signed off" in terminal.rest()
    wait_until(is_reset)


class KeyUpdater:
    """A TLS 1.3 client that can update its keys, which Python's own cannot."""

    def __init__(self, connection):
        self.library = ctypes.CDLL("libssl.so.3")
        self.session = self.call("SSL_new", self.call("SSL_CTX_new", self.call("TLS_client_method")))
        self.call("SSL_set_fd", self.session, connection.fileno())
        assert self.call("SSL_connect", self.session) == 1

    def call(self, name, *arguments):
        function = getattr(self.library, name)
        function.restype = ctypes.c_void_p
        return function(*(ctypes.c_void_p(one) if isinstance(one, int) else one for one in arguments))

    def prepare(self, updates, text):
        """The records of so many updates and then of the text, made ahead so that they can come all at once."""
        memory = self.call("BIO_new", self.call("BIO_s_mem"))
        self.call("SSL_set0_wbio", self.session, memory)
        for _ in range(updates):
            self.call("SSL_key_update", self.session, 0)
            self.call("SSL_do_handshake", self.session)
        self.call("SSL_write", self.session, text, len(text))
        records = ctypes.create_string_buffer(self.call("BIO_ctrl_pending", memory))
        self.call("BIO_read", memory, records, len(records))
        return records.raw


def test_a_flood_of_key_updates_does_not_hold_the_event_loop(server, terminal):
    with socket.create_connection(("127.0.0.1", server.ports["tls"])) as connection:
        records = KeyUpdater(connection).prepare(30000, f"$SIGNON W002 PW={PASSWORD}\n".encode())
        sender = threading.Thread(target=connection.sendall, args=[records])
        sender.start()
        answers = 0
        while "W002" not in terminal.do("$SYSTEMSTATUS USERS"):
            answers += 1
        sender.join()
    assert answers > 20
