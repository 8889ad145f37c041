"""The command line, the settings, the console, and starting and stopping."""

import contextlib
import re
import signal
import socket
import ssl

import pytest
from harness import PASSWORD, Server, mts, wait_until

COMMANDS = ["serve", "console", "login", "submit", "jobs", "put", "get", "run", "asm", "ftn", "ipl", "printdump",
            "check", "backup", "restore"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    result = mts(command, "--help")
    assert result.status == 0 and result.output.startswith(f"Usage: mts {command}")
    assert command in mts("--help").output


def test_version():
    assert re.fullmatch(r"mts \d+\.\d+\.\d+\n", mts("--version").output)


@pytest.mark.parametrize("arguments", [[], ["dance"], ["serve", "--loud"], ["serve", "extra"], ["put"], ["get", "X"],
                                       ["run", "--par"], ["ipl", "x", "--binary"],
                                       ["run", "x", "--unit", "NO-SUCH-UNIT=y"]])
def test_a_wrong_call_exits_with_2(arguments):
    result = mts(*arguments)
    assert result.status == 2 and result.errors


def test_the_ready_line(start_server):
    server = start_server("listen.spool=off")
    assert re.fullmatch(r"mts: ready telnet=127.0.0.1:\d+ tls=127.0.0.1:\d+ spool=off spool-tls=127.0.0.1:\d+ "
                        r"web=127.0.0.1:\d+ web-tls=127.0.0.1:\d+\n", server.ready_line)
    assert f"to sign on, open http://127.0.0.1:{server.ports['web']}/ in a browser\nmts: or run 'telnet" in server.log()


def test_a_web_port_that_is_taken_stops_the_start_only_if_it_was_chosen(tmp_path):
    class OlderSetUp(Server):
        def command_line(self):
            return [word for word in super().command_line() if not word.startswith("--set=listen.web=")]

    with contextlib.ExitStack() as holder:
        # A real server on this machine may have the port already, which does as well.
        with contextlib.suppress(OSError):
            holder.enter_context(socket.create_server(("127.0.0.1", 8360)))
        server = OlderSetUp(tmp_path)
        server.stop()
        assert " web=off " in server.ready_line and "Warning: listen.web is off" in server.log()
        assert f"open https://127.0.0.1:{server.ports['web-tls']}/" in server.log()
        result = mts(*server.command_line(), "--set=listen.web=127.0.0.1:8360")
        assert result.status == 1 and "8360: Address already in use" in result.errors


@pytest.mark.parametrize("setting", ["machine.colour=red", "machine.storage=100K", "machine.storage=17M",
                                     "machine.cpus=0",
                                     "listen.tls=somewhere", "listen.tls=127.0.0.1:99999", "machine.strict=perhaps",
                                     "passwords.cost=3", "tls.key=alone.pem", "web.hosts=https://example.edu",
                                     "web.prefix=mts", "web.proxies=10.0.0.0/33", "web.proxies=example.edu"])
def test_a_bad_setting_is_named(tmp_path, setting):
    result = mts("serve", "--data", tmp_path, "--set", setting)
    assert result.status != 0 and setting.split("=")[0] in result.errors


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_settings_file(start_server, encoding):
    server = start_server("machine.cpus=3")
    server.stop()
    text = "# é\r\n[machine]\r\n  cpus = 5\r\n  storage = '512K' ; small\r\ndrums = 1 # few\r\n"
    (server.data / "mts.ini").write_bytes(text.encode(encoding))
    server.start()
    assert server.stats()["processors"] == 3 and server.stats()["frames"] < 128


def test_a_fault_in_the_settings_file_has_its_line(tmp_path):
    (tmp_path / "my.ini").write_text("[machine]\n\ndrums = many\n")
    assert "my.ini, line 3: machine.drums" in mts("serve", "--data", tmp_path, "--config", tmp_path / "my.ini").errors


def test_a_port_in_use(server, tmp_path):
    address = f"127.0.0.1:{server.ports['telnet']}"
    result = mts("serve", "--data", tmp_path / "other", "--set", f"listen.telnet={address}")
    assert result.status == 1 and f"{address}: Address already in use" in result.errors


def test_a_second_server_on_one_data_folder(server):
    server.put_text("F", "kept\n")
    result = mts(*server.command_line())
    assert result.status == 1 and "another server is already running" in result.errors
    assert server.get("F") == "kept\n" and server.stats()


def test_no_server(server):
    server.kill()
    assert "no server is running" in server.mts("console", "USERS").errors
    server.start()


def test_a_long_path_with_blanks(tmp_path):
    folder = tmp_path.joinpath(*["a long name " * 10] * 4)
    folder.mkdir(parents=True)
    server = Server(folder)
    try:
        server.add_users("W001")
        server.put_text("F", "text\n")
    finally:
        server.stop()


def test_a_damaged_label_is_refused_and_nothing_is_overwritten(server):
    server.stop()
    volume = server.data / "volume-0"
    whole = volume.read_bytes()
    damaged = bytes(8192) + whole[8192:]
    volume.write_bytes(damaged)
    assert "no label" in mts(*server.command_line()).errors and volume.read_bytes() == damaged
    volume.write_bytes(bytes(4096) + whole[4096:])
    server.start()
    server.terminal()


def test_adduser(server):
    password = re.search(r"Password: (\S+)", server.console("adduser new"))[1]
    assert "User NEW. signed on" in server.send_all("telnet", f"$SIGNON NEW\n{password}\n")
    for line, cause in [("ADDUSER W001 PW=x", "already exists"), ("ADDUSER TOOLONG", "not a valid user ID"),
                        (f"ADDUSR W003 PW={PASSWORD}", "Did you mean ADDUSER?"), ("STOP 9999", "no task 9999")]:
        result = server.mts("console", line)
        assert result.status == 1 and cause in result.output and PASSWORD not in result.output
    assert password not in server.log() and PASSWORD not in server.log()


def test_users_goose_and_stop(server, terminal):
    server.put_deck("spin")
    assert re.match(r"W001 +task \d+ +MTS +127.0.0.1:\d+\n", server.console("USERS"))
    for command, message in (("GOOSE", "Attention interrupt"), ("STOP", "The operator has stopped this task")):
        terminal.send("$RUN SPIN\n")
        terminal.expect("Execution begins")
        server.console(f"{command} {server.task_of('W001')}")
        terminal.expect(message)
    assert "signed off" in terminal.rest()
    assert "W001" not in server.console("USERS")


@pytest.mark.parametrize("how", ["SHUTDOWN", signal.SIGINT])
def test_shutdown_warns_the_users_and_saves_their_work(server, terminal, how):
    terminal.send("$CREATE F\n$COPY *SOURCE* F\n")
    terminal.expect(">")
    terminal.send("typed\n")
    terminal.expect(">")
    if how == "SHUTDOWN":
        assert "shutting down" in server.console(how)
    else:
        server.process.send_signal(how)
    assert "The system is shutting down" in terminal.rest()
    assert server.process.wait() == 0
    server.start()
    assert server.get("F") == "typed\n"


def test_sighup_reads_the_certificate_again(server):
    def certificate():
        return ssl.get_server_certificate(("127.0.0.1", server.ports["tls"]))

    terminal = server.terminal(listener="tls")
    before = certificate()
    (server.data / "certificate.pem").unlink()
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "read again" in server.log())
    assert certificate() != before
    server.put_text("F", "text\n")
    assert terminal.do("$COPY F") == ">text\n"


def test_plain_text_on_the_tls_port_harms_nobody(server):
    with socket.create_connection(("127.0.0.1", server.ports["tls"])) as connection:
        connection.sendall(b"$SIGNON W001\r\n")
    assert server.terminal(listener="tls").do("$COPY 'well'") == ">well\n"


def test_ipl(tmp_path):
    image = bytearray(0x300)
    image[0:8] = bytes.fromhex("00000000 00000200")
    image[0x200:0x218] = bytes.fromhex("4110002A 501002F0 82000210 00000000 00020000 00000ABC")
    (tmp_path / "image").write_bytes(image)
    result = mts("ipl", tmp_path / "image", "--save", tmp_path / "core", "--set", "machine.storage=256K")
    core = (tmp_path / "core").read_bytes()
    assert result.status == 0 and "00000ABC" in result.output
    assert (len(core), core[0x2F0:0x2F4]) == (256 * 1024, b"\0\0\0\x2a")
    (tmp_path / "image").write_bytes(bytes(8))
    assert "program interruption loop" in mts("ipl", tmp_path / "image").errors
