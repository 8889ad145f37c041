"""Terminals: stock clients, signing on, typing, attention and hanging up."""

import re
import socket
import subprocess

import pytest
from harness import PASSWORD, PATIENCE, Screen, Terminal, plain, wait_until

FIRST_VISIT = ["$CREATE NOTES", "$COPY *SOURCE* TO NOTES", "first line", "$ENDFILE", "$LIST NOTES",
               "$RUN HELLO PAR=world"]


def type_at_prompts(terminal, lines):
    seen = ""
    for line in lines:
        seen += terminal.expect(r"\n([^\n]{3})?[#>?]\Z")
        terminal.send(line + "\n")
    return seen


@pytest.mark.parametrize("client", ["telnet", "openssl"])
@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_first_visit_with_a_stock_client_outlasts_the_server(server, client, ending):
    server.put_deck("hello")
    if client == "telnet":
        screen = Screen("telnet", "127.0.0.1", str(server.ports["telnet"]))
    else:
        screen = Screen("openssl", "s_client", "-quiet", "-verify_return_error", "-CAfile",
                        str(server.data / "certificate.pem"), "-connect", f"127.0.0.1:{server.ports['tls']}")
    terminal = Terminal(screen)
    seen = type_at_prompts(terminal, ["$SIGNON W001", PASSWORD, *FIRST_VISIT]) + terminal.expect("RC=5")
    getattr(server, ending)()
    terminal.rest()
    seen = seen.replace("\r", "")
    assert "#$LIST NOTES\n>     1     first line\n" in seen
    assert "#Execution begins\n Hello from the 360/67:WORLD\n#Execution terminated   RC=5" in seen
    assert client != "telnet" or PASSWORD not in seen
    server.start()
    assert server.terminal().do("$LIST NOTES") == ">     1     first line\n"


def test_control_c_in_telnet_stops_a_loop(server):
    server.put_deck("spin")
    terminal = Terminal(Screen("telnet", "127.0.0.1", str(server.ports["telnet"])))
    type_at_prompts(terminal, ["$SIGNON W001", PASSWORD, "$RUN SPIN"])
    terminal.expect("Execution begins")
    terminal.send(b"\x03")
    terminal.expect(r"Attention interrupt at 6\w+ \(SPIN\+\d\)")
    type_at_prompts(terminal, ["$SIGNOFF"])
    assert "signed off" in terminal.rest()


@pytest.mark.parametrize("line_end", ["\r\n", "\n", "\r\0"])
def test_a_whole_dialogue_can_be_piped_in(server, line_end):
    server.put_deck("hello")
    seen = server.send_all("telnet", line_end.join(["$signon w001", PASSWORD, *FIRST_VISIT, ""]))
    assert ">     1     first line\n" in seen
    assert re.search("RC=5\n.*signed off", seen, re.S)


def test_a_dialogue_can_be_piped_into_openssl(server):
    lines = "\n".join(["$SIGNON W001", PASSWORD, "$COPY 'hello there'", "$SIGNOFF", ""])
    seen = subprocess.run(["openssl", "s_client", "-quiet", "-connect", f"127.0.0.1:{server.ports['tls']}"],
                          input=lines.encode(), capture_output=True, timeout=PATIENCE).stdout
    assert ">hello there\n" in plain(seen)


@pytest.mark.parametrize("attention", [b"\x03", b"\xff\xf4", b"\xff\xf3"])
def test_attention_stops_a_loop_while_another_user_works(start_server, attention):
    server = start_server("machine.cpus=1")
    server.put_deck("spin")
    spinner = server.terminal()
    spinner.send("$RUN SPIN\n$CREATE WAITING\n")
    spinner.expect("Execution begins")
    assert "has been created" in server.terminal("W002").do("$CREATE WORK")
    spinner.send(attention)
    spinner.expect("Attention interrupt")
    assert "does not exist" in spinner.do("$LIST WAITING")


def test_a_wrong_password_and_an_unknown_id_get_one_answer_and_three_end_it(server):
    terminal = server.terminal(None)
    terminal.send("$SIGNON W001\nnot-it\n$SIGNON NOPE\nnot-it\n$SIGNON W001\n" + PASSWORD.upper() + "\n")
    seen = terminal.rest()
    assert seen.count("#Incorrect password, or no such user ID.\n") == 3
    assert "Too many failed sign-ons" in seen
    assert "not-it" not in seen + server.log()
    assert "A sign-on as W001 from 127.0.0.1" in server.log()


def test_nothing_works_before_signing_on_and_a_stray_password_is_not_shown(server):
    seen = server.send_all("telnet", f"$LIST W001:X\n{PASSWORD}\n$SIGNON W001 {PASSWORD}\n")
    assert seen.count("You are not signed on") == 2
    assert PASSWORD not in seen


def test_a_password_of_128_characters_in_any_script(server):
    password = "é漢x " * 31 + "'end"
    quoted = password.replace("'", "''")
    server.console(f"ADDUSER LONG PW='{quoted}'")
    assert "signed on" in server.send_all("telnet", f"$SIGNON LONG\n{password}\n")
    assert "128" in server.mts("console", f"ADDUSER MORE PW={'x' * 129}").output


def test_the_administrator_signs_on_with_the_password_in_the_file(server):
    secret = server.data / "admin-password"
    assert str(secret) in server.log()
    assert secret.stat().st_mode & 0o777 == 0o600 and server.data.stat().st_mode & 0o777 == 0o700
    assert "User MTS. signed on" in server.send_all("telnet", f"$SIGNON MTS\n{secret.read_text()}")


def test_erasing(terminal):
    terminal.send("junk\x15$COPY 'caféé\x7f xx\b".encode() + b"\xff\xf7!'\r\n")
    assert terminal.do().endswith(">café !\n")


def test_control_characters_in_a_file_do_not_reach_the_screen(server, terminal):
    server.put_text("TRICK", "a\x1b[2Jb\x9bc\n")
    assert terminal.do("$COPY TRICK").endswith(">a?[2Jb?c\n")


def test_a_line_that_is_too_long_is_refused(terminal):
    assert "too long" in terminal.do("$COPY *SOURCE* TO -X", "x" * 400_000)
    assert terminal.do("$COPY *SOURCE* TO -X", "y" * 32767, "$ENDFILE", "$COPY -X").endswith(">" + "y" * 32767 + "\n")


def test_lines_typed_before_a_crash_are_kept(server, terminal):
    terminal.do("$CREATE NOTES")
    terminal.send("$COPY *SOURCE* TO NOTES\n")
    for line in ("one", "two"):
        terminal.expect(">")
        terminal.send(line + "\n")
    terminal.expect(">")
    server.kill()
    server.start()
    assert server.get("NOTES") == "one\ntwo\n"


def test_a_pasted_file(server, terminal):
    lines = [f"line {n}" for n in range(10_000)]
    terminal.do("$CREATE BIG", "$COPY *SOURCE* TO BIG", *lines, "$ENDFILE")
    assert server.get("BIG").splitlines() == lines


def test_a_telnet_client_that_has_gone_is_noticed_while_its_program_is_silent(start_server):
    server = start_server("limits.keep-session=0")
    server.put_deck("spin")
    terminal = server.terminal()
    terminal.send(b"\xff\xfd\x03$RUN SPIN\n")
    terminal.expect("Execution begins\r\n")
    terminal.socket.close()
    wait_until(lambda: server.stats()["sessions"] == 0)
    wait_until(lambda: server.stats()["virtual-pages"] == 0)


def test_a_terminal_that_stops_reading_stalls_only_itself(server):
    server.put_text("LOOP", "x" * 1000 + "\n$CONTINUE WITH LOOP\n")
    stalled = server.terminal()
    stalled.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    stalled.send("$LIST LOOP\n")
    stalled.expect("xxx")
    wait_until(lambda: re.search(r"MTS +W001 waiting", server.console("TASKS")))
    assert "has been created" in server.terminal("W002").do("$CREATE WORK")
    stalled.send(b"\x03")
    while b"Attention" not in stalled.unread:
        stalled.unread = stalled.unread[-20:] + stalled.socket.recv(1 << 20)


def test_the_limits_on_sessions(start_server):
    server = start_server("limits.per-user=2", "limits.sessions=4")
    held = [server.terminal(), server.terminal()]
    assert "too many sessions" in server.send_all("telnet", f"$SIGNON W001\n{PASSWORD}\n")
    held += [server.terminal("W002"), server.terminal("W002")]
    assert "limits.sessions" in server.terminal(None).rest()
    assert "limits.sessions" in server.mts("get", "--user", "W001", "X").errors
    held[0].send("$SIGNOFF\n")
    held[0].rest()
    held[0].socket.close()
    wait_until(lambda: "signed on" in server.send_all("telnet", f"$SIGNON W001\n{PASSWORD}\n"))
