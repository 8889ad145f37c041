"""Renewing the certificate in every way that tools do, and trusting a copy of it."""

import os
import shutil
import signal
import ssl
import subprocess
from pathlib import Path

import pytest
from harness import TOP, mts, wait_until
from test_security import issue

NAMES = ("certificate.pem", "key.pem")


def new_pair(folder, *more):
    folder.mkdir(parents=True, exist_ok=True)
    issue(folder, "made", *more)
    for made, name in zip(("made.pem", "made.key"), NAMES):
        (folder / made).replace(folder / name)
    return folder


def point(link, target):
    link.parent.mkdir(parents=True, exist_ok=True)
    link.with_name("next").symlink_to(target)
    link.with_name("next").replace(link)


def replace_files(root, turn):
    new_pair(root / "live/host")


def link_files_to_a_new_folder(root, turn):
    for name in NAMES:
        point(root / "live/host" / name, (root / f"elsewhere{turn}") / name)
    new_pair(root / f"elsewhere{turn}")


def link_the_folder(root, turn):
    point(root / "live/host", new_pair(root / f"elsewhere{turn}"))


def link_a_higher_folder(root, turn):
    point(root / "live", new_pair(root / f"elsewhere{turn}/host").parent)


def rename_the_folder(root, turn):
    shutil.rmtree(root / "live", ignore_errors=True)
    new_pair(root / "draft/host").parent.rename(root / "live")


def do_as_certbot(root, turn):
    archive = new_pair(root / "archive/host")
    for name in NAMES:
        (archive / name).rename(archive / f"{turn}{name}")
        point(root / "live/host" / name, f"../../archive/host/{turn}{name}")


def reload(server):
    """What the log then says of the certificate."""
    start = len(server.log())
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "read again" in server.log()[start:] or "stays in use" in server.log()[start:])
    return server.log()[start:]


def presented(server):
    return ssl.get_server_certificate(("127.0.0.1", server.ports["tls"]))


def start_with(start_server, folder):
    return start_server(f"tls.certificate={folder}/certificate.pem", f"tls.key={folder}/key.pem")


@pytest.mark.parametrize("renew", [replace_files, link_files_to_a_new_folder, link_the_folder, link_a_higher_folder,
                                   rename_the_folder, do_as_certbot])
def test_a_certificate_is_renewed_in_any_way(start_server, tmp_path, renew):
    renew(tmp_path, 0)
    server = start_with(start_server, tmp_path / "live/host")
    for turn in (1, 2):
        before = presented(server)
        renew(tmp_path, turn)
        assert "read again" in reload(server)
        assert before != presented(server) == (tmp_path / "live/host/certificate.pem").read_text()
    server.put_text("F", "text\n")


def test_a_renewal_that_is_half_done_leaves_the_old_certificate(start_server, tmp_path):
    folder = new_pair(tmp_path / "live")
    server = start_with(start_server, folder)
    before = presented(server)
    shutil.copy(new_pair(tmp_path / "other") / "certificate.pem", folder)
    assert "tls.key: cannot use" in reload(server)
    (folder / "certificate.pem").unlink()
    assert "No such file" in reload(server)
    assert presented(server) == before


def test_the_data_folders_own_files_may_be_links(server, tmp_path):
    server.stop()
    point(tmp_path / "live", new_pair(tmp_path / "first"))
    for name in NAMES:
        point(server.data / name, tmp_path / "live" / name)
    server.start()
    point(tmp_path / "live", new_pair(tmp_path / "second"))
    reload(server)
    assert presented(server) == (tmp_path / "second/certificate.pem").read_text()


def test_the_reader_of_the_key_ends_with_the_server_and_holds_no_lock(start_server, tmp_path):
    def has_ended(process):
        try:
            return "zombie" in Path(f"/proc/{process}/status").read_text()
        except OSError:
            return True

    server = start_with(start_server, new_pair(tmp_path / "live"))
    pid = server.process.pid
    readers = [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    if not readers:
        pytest.skip("security.landlock is off")
    os.kill(readers[0], signal.SIGSTOP)
    try:
        server.kill()
        server.start()
    finally:
        os.kill(readers[0], signal.SIGCONT)
    wait_until(lambda: has_ended(readers[0]))


@pytest.mark.parametrize("is_self_signed", [True, False])
def test_a_copy_of_the_certificate_is_trusted_under_any_name(start_server, tmp_path, is_self_signed):
    def jobs(trusted):
        return mts("jobs", "--data", tmp_path, "--user=W001", f"--server=127.1:{server.ports['tls']}",
                   SSL_CERT_FILE=str(trusted / "certificate.pem"), XDG_CONFIG_HOME=str(tmp_path))

    authority = new_pair(tmp_path / "authority")
    signer = () if is_self_signed else ("-CA", authority / "certificate.pem", "-CAkey", authority / "key.pem",
                                        "-subj", "/CN=leaf")
    server = start_with(start_server, new_pair(tmp_path / "live", *signer))
    assert jobs(tmp_path / "live").output == "No jobs.\n"
    # Were it self-signed, the user would be asked at the terminal.
    assert is_self_signed or "cannot be verified" in jobs(authority).errors


def test_the_spool_port_is_not_taken_for_the_clients_port(server):
    result = server.mts("jobs", "--user=W001", f"--server=localhost:{server.ports['spool-tls']}")
    assert "is not the TLS port" in result.errors


def test_the_service_is_given_copies_of_files_that_only_root_may_read(server, tmp_path):
    def fetch(data):
        return subprocess.run([TOP / "etc/fetch-certificate", tmp_path / "live/host", data]).returncode

    before = presented(server)
    assert fetch(server.data) == 0 and (server.data / "certificate.pem").read_text() == before
    for turn in (1, 2):
        do_as_certbot(tmp_path, turn)
        assert fetch(server.data) == 0 and "read again" in reload(server)
        assert presented(server) == (tmp_path / "live/host/certificate.pem").read_text()
    if os.geteuid() == 0:
        (services := tmp_path / "service").mkdir(mode=0o700)
        os.chown(services, 61234, 61234)
        assert fetch(services) == 0
        assert ((services / "key.pem").stat().st_uid, (services / "key.pem").stat().st_mode & 0o777) == (61234, 0o600)
    (tmp_path / "archive/host/2certificate.pem").unlink()
    assert fetch(server.data) != 0 and "read again" in reload(server)
