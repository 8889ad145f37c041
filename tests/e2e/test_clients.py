"""Stock clients, and the telnet protocol in both modes."""

import os
import re
import signal
import socket
import ssl
import subprocess
import zlib
from pathlib import Path

import pytest
from harness import PASSWORD, PATIENCE, PROGRAM, Screen, Terminal, wait_until

CLIENTS = {
    "telnet": "inetutils-telnet 127.0.0.1 {telnet}",
    "telnet in character mode": "inetutils-telnet -- 127.0.0.1 -{telnet}",
    "telnet-ssl": "telnet-ssl -z ssl 127.0.0.1 {tls}",
    "plink": "plink -telnet -P {telnet} 127.0.0.1",
    "nc": "nc 127.0.0.1 {telnet}",
    "socat": "socat - OPENSSL:localhost:{tls},cafile={data}/certificate.pem",
    "openssl": "openssl s_client -quiet -verify_return_error -CAfile {data}/certificate.pem -connect 127.0.0.1:{tls}",
}
DO_SGA, DO_ECHO, WILL_ECHO = b"\xff\xfd\x03", b"\xff\xfd\x01", b"\xff\xfb\x01"


@pytest.mark.parametrize("client", CLIENTS)
def test_a_client_signs_on_erases_and_runs_a_program(server, tmp_path, client):
    screen = Screen(*CLIENTS[client].format(data=server.data, **server.ports).split(), HOME=str(tmp_path))
    terminal, seen = Terminal(screen), ""
    # The first line may be typed before the two ends have settled which is to echo.
    for before, line in (("task", "$FIRST"), ("FIRST.*[.]", "$SIGNON W001"), ("password", PASSWORD),
                         ("signed on", "junk\x15$RUN *HELLO PAR=worx\x7fld")):
        seen += terminal.expect(rf"(?s){before}.*\n([^\n]{{3}})?[#?]\Z")
        terminal.send(line + "\r")
    seen += terminal.expect("RC=5")
    assert "360/67:WORLD" in seen and seen.count("$SIGNON W001") == 1
    assert not client.startswith(("telnet", "plink")) or PASSWORD not in seen
    screen.close()


def test_c3270_in_line_mode(server, tmp_path):
    screen = Screen("c3270", f"a:127.0.0.1:{server.ports['telnet']}", HOME=str(tmp_path))
    terminal, seen = Terminal(screen), ""
    for before, line in (("Michigan", "$SIGNON W001"), (r"(?<!\[)\?", PASSWORD), ("signed", "$RUN *HELLO PAR=world")):
        seen += terminal.expect(before)
        terminal.send(line + "\r")
    assert PASSWORD not in seen + terminal.expect("WORLD")
    screen.close()


def test_s3270_in_line_mode(server, tmp_path):
    port = server.ports["telnet"]
    subprocess.run("s3270", text=True, capture_output=True, timeout=PATIENCE, input=f"""Connect(a:127.0.0.1:{port})
Expect(#)
String("$SIGNON W001\\n")
Expect(?)
String("{PASSWORD}\\n")
Expect("signed on")
String("$RUN *HELLO PAR=world\\n")
Expect(RC=5)
PrintText(file,{tmp_path}/screen)
Quit
""")
    shown = (tmp_path / "screen").read_text()
    assert "360/67:WORLD" in shown and PASSWORD not in shown


def test_in_character_mode_the_server_echoes_all_but_passwords(server):
    terminal = server.terminal(None)
    terminal.send(DO_SGA)
    terminal.expect(WILL_ECHO)
    terminal.send(DO_ECHO + "$SIGNON W00é".encode())
    terminal.expect("W00é")
    terminal.send(f"\x7f1 PW={PASSWORD}\r\0")
    assert terminal.expect("\n") == "\b \b1 PW=" + "*" * len(PASSWORD) + "\n"
    terminal.expect("signed on")

    ahead = server.terminal(None)
    ahead.send(DO_SGA + DO_ECHO + f"$SIGNON W001\r{PASSWORD[:-1]}".encode())
    seen = ahead.expect(r"\?")
    ahead.send(PASSWORD[-1] + "\r")
    assert PASSWORD[:4] not in seen + ahead.expect("signed on")


def test_options_a_byte_at_a_time_unknown_and_unfinished(server):
    terminal = server.terminal(None)
    terminal.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in b"\xff\xfb\x18\xff\xfa\x18\x00NO-SUCH-TERMINAL\xff\xf0\xff\xfd\xc8\xff\xfe\x01\xff\xf6":
        terminal.send(bytes([byte]))
    while b"is here" not in terminal.unread:
        terminal.unread += terminal.socket.recv(100)
    # A request is refused, and a refusal is not answered (RFC 854).
    assert re.findall(rb"\xff..", terminal.unread, re.S) == [b"\xff\xfe\x18", b"\xff\xfc\xc8"]
    assert "signed on" in terminal.do("$SIGNON W001", PASSWORD)  # with no answer to WILL ECHO
    terminal.socket.send(b"\xff", socket.MSG_OOB)
    terminal.send(b"\xf2")
    assert terminal.do("$COPY 'after a Synch'").endswith(">after a Synch\n")
    assert "signed off" in server.send_all("telnet", f"$SIGNON W001\n{PASSWORD}\n".encode() + b"\xff\xfa\x18")


def subnegotiation(option, data=b""):
    return b"\xff\xfa" + bytes([option]) + data + b"\xff\xf0"


# COMPRESS2, ZMP, TTYPE, ENVIRON, NEW-ENVIRON and MSSP: the options for which libtelnet has a parser.
UNAGREED = b"".join(subnegotiation(option, data) for option in (86, 93, 24, 36, 39, 70)
                    for data in (b"", b"\x00", b"\x00\x00A\x02", b"\x01\xff\xff\x02", b"\x01" * 20000))
# If this were inflated, the subnegotiation within it would have libtelnet free the stream that it is reading.
DEFLATER = zlib.compressobj()
NESTED_COMPRESSION = (subnegotiation(86) + DEFLATER.compress(subnegotiation(39, b"\0") + b"hello\r\n")
                      + DEFLATER.flush(zlib.Z_SYNC_FLUSH))


@pytest.mark.parametrize("listener", ["telnet", "tls"])
def test_no_subnegotiation_is_acted_on(server, listener):
    terminal = server.terminal(listener=listener)
    terminal.send(b"$CALC 6" + UNAGREED + b"*")
    for byte in subnegotiation(86) + b"\xff\xfa\x56\xff\xf1":
        terminal.send(bytes([byte]))
    assert "42" in terminal.do("7")
    terminal.send(NESTED_COMPRESSION + b"\r\n")
    assert "42" in terminal.do("$CALC 6*7")


def test_mts_login_acts_on_no_subnegotiation(server):
    certificate = server.data / "certificate.pem"
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, server.data / "key.pem")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        screen = Screen(PROGRAM, "login", "--server", address, SSL_CERT_FILE=str(certificate))
        with context.wrap_socket(listener.accept()[0], server_side=True) as line:
            line.sendall(UNAGREED + b"Good morning\r\n")
            line.sendall(NESTED_COMPRESSION + b"\r\nGoodbye\r\n")
            seen = Terminal(screen).expect("Goodbye")
    assert "Good morning" in seen
    assert "hello" not in seen
    assert screen.wait() == 0


def test_a_client_that_is_suspended_in_its_handshake_goes_on(server):
    def is_in_state(letter):
        return f"State:\t{letter}" in Path(f"/proc/{screen.pid}/status").read_text()

    certificate = server.data / "certificate.pem"
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, server.data / "key.pem")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        screen = Screen(PROGRAM, "login", "--server", address, SSL_CERT_FILE=str(certificate))
        connection = listener.accept()[0]
        connection.recv(1, socket.MSG_PEEK)
        for state, number in (("S", signal.SIGSTOP), ("T", signal.SIGCONT)):
            wait_until(lambda: is_in_state(state))
            os.kill(screen.pid, number)
        with context.wrap_socket(connection, server_side=True) as line:
            line.sendall(b"Good morning\r\n")
            Terminal(screen).expect("Good morning")
    assert screen.wait() == 0
