"""UMMPS at work: heavy paging, faults, exit routines, load control, and the ways to watch it."""

import re
import subprocess

import decks
import pytest
from harness import (ECHO_LIST, ENVIRONMENT, IS_LONG, IS_SANITIZED, PROGRAM, TOP, Terminal, job, mts, object_deck,
                     program, wait_until)


@pytest.mark.parametrize("timing", ["fast", "real"])
def test_a_stand_alone_program_pages_to_the_drum(tmp_path, timing):
    image, _ = decks.assemble(TOP / "tests/programs/samples/standalone.s")
    (tmp_path / "image").write_bytes(image)
    result = mts("ipl", tmp_path / "image", "--save", tmp_path / "core", "--set", f"machine.timing={timing}",
                 "--set", "machine.strict=yes")
    assert "0000600D" in result.output, result
    assert (tmp_path / "core").read_bytes()[0x300:0x308] == (136).to_bytes(4, "big") + (31).to_bytes(4, "big")


def assert_all_is_free(server):
    wait_until(lambda: server.stats()["virtual-pages"] == 0)
    stats = server.stats()
    assert (stats["free-frames"], stats["drum-pages"], stats["disk-pages"]) == (stats["frames"], 0, 0)


def start_pagers(server, count):
    users = [f"P{number:03}" for number in range(count)]
    server.add_users(*users)
    server.put_deck("pager")
    server.terminal().do("$PERMIT PAGER READ")
    terminals = [server.terminal(user) for user in users]
    for user, terminal in zip(users, terminals):
        terminal.send(f"$RUN W001:PAGER PAR={user}\n")
    return terminals


@pytest.mark.parametrize("drums, errors", [(2, 0), (0, 0), (2, 7)])
def test_twenty_pagers_in_256k(start_server, drums, errors):
    server = start_server("machine.storage=256K", f"machine.drums={drums}")
    server.console(f"INJECT DEVICE {errors}")
    # The sanitizers make twenty too slow for every run.
    count = 4 if IS_SANITIZED and not IS_LONG else 20
    for terminal in start_pagers(server, count):
        assert " PAGES INTACT\n" in terminal.do()
    assert_all_is_free(server)
    stats = server.stats()
    assert (stats["device-errors"] > 0, stats["lost-pages"], stats["drum-writes"] > 0) == (errors > 0, 0, drums > 0)


def test_large_tasks_take_turns_and_can_be_interrupted_while_they_wait(start_server):
    server = start_server("machine.storage=2M", "machine.timing=real")
    terminals = start_pagers(server, 3)
    wait_until(lambda: server.stats()["non-privileged-tasks"] > 0)
    assert server.stats()["privileged-tasks"] <= 1
    wait_until(lambda: "PCI " in server.console("TRCTP 1024"))
    for terminal in terminals:
        terminal.send(b"\x03")
        terminal.expect("Attention interrupt")
        terminal.do("$UNLOAD")
    assert_all_is_free(server)


@pytest.mark.parametrize("fault, message",
                         [("DEVICE 1", "storage is lost"), ("MCHECK {}", "machine check has ended this task")])
def test_a_fault_ends_only_its_own_task(start_server, fault, message):
    server = start_server("machine.storage=1M")
    server.put_deck("pager")
    server.put_deck("spin")
    victim, bystander = server.terminal("W001"), server.terminal("W002")
    server.console("INJECT " + fault.format(server.task_of("W001")))
    if "DEVICE" in fault:
        victim.send("$RUN PAGER\n")
    victim.expect(message)
    server.console("INJECT DEVICE 0")
    server.put_deck("pager", user="W002")
    assert "PAGES INTACT" in bystander.do("$RUN PAGER")
    assert_all_is_free(server)


def test_getspace_refuses_when_paging_space_runs_out_and_grants_again_later(start_server, tmp_path):
    server = start_server("machine.paging-space=3M", "machine.storage=256K")
    server.put_deck(object_deck(tmp_path, program(
        "again: sr 0,0\n l 1,size@\n call GETSPACE\n ltr 15,15\n lr 15,2\n bcr 7,11\n la 2,1(2)\n b again@",
        "size: .long 500000")))
    assert server.terminal().do("$RUN TEST", "$RUN TEST").count("RC=6") == 2


def test_the_thresholds_are_settings(start_server, tmp_path):
    server = start_server("machine.storage=1M", "machine.minfrpgs=20", "machine.wrtfrpgs=100")
    server.put_deck(object_deck(tmp_path, program(
        "l 1,size@\n call GETSPACE\n la 2,200\n again: st 2,0(1)\n a 1,page@\n bct 2,again@\n call SCARDS,list",
        f"size: .long 900000\n page: .long 4096\n {ECHO_LIST}")))
    terminal = server.terminal()
    terminal.send("$RUN TEST\n")
    terminal.expect("begins\r\n ")
    wait_until(lambda: server.stats()["free-frames"] > 100)
    assert "machine.wrtfrpgs" in mts("serve", "--data", tmp_path / "x", *server.command_line()[3:], "--set",
                                     "machine.wrtfrpgs=256").errors


TRAP = f"region: .fill 76,1,0\n {ECHO_LIST}\n"
RESUME = "mvi region@,255\n la 0,exit@\n la 1,region@\n call {}\n"


def test_a_program_interruption_exit_resumes(run):
    code = ("la 0,exit@\n la 1,region@\n call PGNTTRP\n .short 0\n d 4,zero@\n lr 15,7\n br 11\n"
            "exit: l 2,36(1)\n ah 2,2(1)\n st 2,36(1)\n" + RESUME.format("PGNTTRP"))
    assert "RC=10" in run(code, TRAP)


def test_a_trap_fires_once(run):
    assert "Operation exception" in run("la 0,exit@\n la 1,region@\n call PGNTTRP\n d 4,zero@\n exit: .short 0", TRAP)


def test_an_exit_cannot_resume_in_supervisor_state(run):
    code = "la 2,act@\n st 2,region+4@\n" + RESUME.format("PGNTTRP").replace("la 0,exit@", "sr 0,0") + "act: ssm zero@"
    assert "Privileged operation" in run(code, TRAP)


@pytest.mark.parametrize("waiting", ["again: ltr 7,7\n bc 8,again@", "call SCARDS,list"])
def test_an_attention_exit_resumes_a_loop_or_a_read(server, terminal, tmp_path, waiting):
    code = (f"la 0,exit@\n la 1,region@\n call ATTNTRP\n call SPRINT,armed\n {waiting}\n lr 15,7\n br 11\n"
            "exit: mvi 39(1),42\n call SPRINT,armed\n" + RESUME.format("ATTNTRP"))
    server.put_deck(object_deck(tmp_path, program(code, TRAP + 'armed: .long word,five,zero\n five: .short 5\n '
                                                  'word: .ebcdic "armed"')))
    terminal.send("$RUN TEST\n")
    terminal.expect("armed")
    terminal.send(b"\x03")
    terminal.expect("armed")
    terminal.send("*a line\n")
    terminal.expect("RC=42")


TIMER = (TRAP + "set: .long code,id,span,region\n cancel: .long id,area,region\n "
         "id: .long 77\n span: .long 0,{}\n code: .long {}")
ARM = "la 0,exit@\n la 1,region@\n call TIMNTRP\n call SETIME,set\n"


@pytest.mark.parametrize("kind", [0, 1])
def test_a_timer_exit_resumes(run, kind):
    code = ARM + "again: ltr 7,7\n bc 8,again@\n lr 15,7\n br 11\n exit: mvc 40(4,1),0(1)\n" + RESUME.format("TIMNTRP")
    assert "RC=77" in run(code, TIMER.format(2000, kind))


def test_a_timer_is_held_while_its_task_is_in_the_system(server, terminal, tmp_path):
    code = ARM + "call SCARDS,list\n again: b again@\n exit: lh 15,length@"
    server.put_deck(object_deck(tmp_path, program(code, TIMER.format(500_000, 1))))
    terminal.send("$RUN TEST\n")
    terminal.expect("begins\r\n ")
    started = server.stats()["uptime"]
    wait_until(lambda: server.stats()["uptime"] >= started + 2)
    assert "RC=5" in terminal.do("hello")


@pytest.mark.parametrize("code, kind, outcome", [
    (ARM + "call RSTIME,cancel\n l 2,area+4@\n c 2,span+4@\n bcr 2,11\n ltr 2,2\n bcr 8,11\n call RSTIME,cancel\n "
     "exit:", 1, "RC=4"),
    (ARM + "exit:", 2, "RC=4"),
    ("la 2,17\n again: l 1,set+12@\n la 1,4(1)\n st 1,set+12@\n call SETIME,set\n bct 2,again@", 0, "RC=8"),
    ("la 0,1\n la 1,8\n call ATTNTRP", 0, "Addressing exception for the exit area"),
    ("sr 13,13\n call SPRINT,list", 0, "Addressing exception for the save area"),
])
def test_timers_and_areas_are_checked(run, code, kind, outcome):
    assert outcome in run(code, TIMER.format(100_000_000, kind))


def test_a_program_that_reads_all_it_can_finds_nothing_of_anothers(start_server, tmp_path):
    """It counts a marker in all 16 MB, after getting all the storage it can, with a trap for the rest."""
    server = start_server("machine.storage=256K")
    marker = "marker: .long 0x{}\n size: .long 65536\n page: .long 4096\n top: .long 0xFFFFFC\n" + TRAP
    take_all = "more: sr 0,0\n l 1,size@\n call GETSPACE\n ltr 15,15\n bc 7,got@\n {}\n b more@\n got:"
    fill = "lr 2,1\n a 2,size@\n word: mvc 0(4,1),marker@\n la 1,128(1)\n cr 1,2\n bc 4,word@"
    server.put_deck(object_deck(tmp_path, program(take_all.format(fill) + "call SCARDS,list",
                                                  marker.format("5EC12E75"))), "HOARD")
    scan = (take_all.format("") + "l 6,marker@\n la 4,4\n l 5,top@\n la 0,exit@\n la 1,region@\n call PGNTTRP\n"
            "again: la 8,1\n al 8,0(3)\n cr 8,6\n bc 7,next@\n la 7,1(7)\n next: bxle 3,4,again@\n lr 15,7\n br 11\n"
            "exit: la 3,4092(3)\n st 3,20(1)\n la 2,next@\n st 2,4(1)\n" + RESUME.format("PGNTTRP"))
    server.put_deck(object_deck(tmp_path, program(scan, marker.format("5EC12E76"))), "SCAN", user="W002")
    server.put_deck(object_deck(tmp_path, program(scan, marker.format("5EC12E76") + ".long 0x5EC12E75")), "CONTROL",
                    user="W002")
    owner, spy = server.terminal("W001"), server.terminal("W002")
    owner.send("$RUN HOARD\n")
    owner.expect("begins\r\n ")
    assert "RC=0" in spy.do("$RUN SCAN")
    owner.do("done")
    assert "RC=0" in spy.do("$RUN SCAN")
    assert "RC=1" in spy.do("$RUN CONTROL")


def test_limited_service(start_server):
    server = start_server("machine.cpus=1", "limits.overload=2")
    server.put_deck("spin")
    spinners = [server.terminal() for _ in range(4)]
    for spinner in spinners:
        spinner.send("$RUN SPIN\n")
    wait_until(lambda: "limited" in server.console("SERVICE"))
    late = server.terminal()
    assert "time limit has been exceeded" in late.do("$RUN SPIN")
    assert "full" in server.console("SERVICE FULL")
    assert late.do("$RUN SPIN TIME=0.3").count("time limit") == 1
    late.send("$SIGNOFF\n")
    assert float(re.search(r"CPU time used +([\d.]+)", late.rest())[1]) >= 0.55


def test_hasp_runs_one_job_at_a_time_while_service_is_limited(server):
    server.put_deck("spin")
    server.console("SERVICE LIMITED")
    link = Terminal(server.connect("spool"))
    link.send(job("$RUN SPIN") + job(user="W002"))
    link.expect("600002 ACCEPTED")
    assert server.stats()["jobs-waiting"] == 1
    server.console("SERVICE AUTO")
    wait_until(lambda: server.stats()["jobs-ended"] == 1)


@pytest.fixture
def waiting(server, terminal):
    """The number of a task in which `reverse` waits for its second line."""
    server.put_deck("reverse")
    terminal.send("$RUN REVERSE\nNEEDLE\n")
    terminal.expect("ELDEEN")
    return server.task_of("W001")


def test_display_search_and_modify(server, terminal, waiting):
    address = server.console(f"SE 'NEEDLE' TASK={waiting}").split()[0]
    assert "D5C5C5C4 D3C5" in server.console(f"DIS {address} 6 TASK={waiting}")
    real = server.console("SE D5C5C5C4D3C5").split()[0]
    server.console(f"MOD {real}+1 'OO'")
    assert "*NOODLE*" in server.console(f"DIS {address} 6 TASK={waiting}")
    for line, cause in [("MOD 100 00", "not in a shared page"), (f"DIS 500000 TASK={waiting}", "no storage at 500000"),
                        ("DIS XYZ", "not an address"), ("DIS FFFFFF 2", "Storage ends"), ("MOD 0 ABC", "pairs of")]:
        assert cause in server.mts("console", line).output


def test_jobdump(server, waiting):
    answer = server.console(f"JOBDUMP {waiting}")
    assert re.search(r"PSW +0411.*\nGR0 ", answer) and "600000-601FFF in real storage" in answer
    name = f"jobdump-{waiting}"
    assert "NEEDLE" in re.sub(r"\*\n.*?\*", "", server.console(f"PRINTDUMP {name} V 601"))
    assert ("00600000" in server.console(f"PRINTDUMP {name} V 0")
            and "000100 " in server.console(f"PRINTDUMP {name} C 100"))
    assert re.search(rf"{waiting} TRANS +page 601000", server.console(f"PRINTDUMP {name} TRACE"))
    assert "JOBDUMP" in server.console(f"PRINTDUMP {name} J ALL")
    assert "not the name of a dump" in server.mts("console", "PRINTDUMP key.pem").output


def test_a_program_that_is_not_protected_is_shown(server, terminal):
    server.put_deck("reverse")
    terminal.send("$RUN REVERSE\nNEEDLE\n")
    terminal.expect("ELDEEN")
    task = server.task_of("W001")
    assert "GR0" in server.console(f"JOBDUMP {task}")
    assert "NEEDLE".encode("cp037") in (server.data / f"jobdump-{task}").read_bytes()
    assert server.console("SE 'NEEDLE'") != "0 found.\n"


@pytest.mark.parametrize("protection", ["$CONTROL REVERSE PKEY=K", "$PERMIT REVERSE RUN ME"])
def test_a_protected_program_is_never_shown(server, terminal, protection):
    server.put_deck("reverse")
    terminal.send(f"{protection}\n$RUN REVERSE\nNEEDLE\n")
    terminal.expect("ELDEEN")
    task = server.task_of("W001")
    assert "GR0" not in server.console(f"JOBDUMP {task}")
    assert "NEEDLE".encode("cp037") not in (server.data / f"jobdump-{task}").read_bytes()
    assert "never shown" in server.mts("console", f"DIS 601000 TASK={task}").output
    assert server.console("SE 'NEEDLE'") == "0 found.\n"
    terminal.do("$ENDFILE")
    assert server.console("SE 'NEEDLE'") == "0 found.\n"


@pytest.fixture
def abrupt_end(monkeypatch):
    """A server that ends in a superdump waits for none of its threads, which ThreadSanitizer would call a leak."""
    monkeypatch.setitem(ENVIRONMENT, "TSAN_OPTIONS", "report_thread_leaks=0")


def test_a_superdump_ends_the_system_and_loses_no_file(abrupt_end, server, waiting):
    server.put_text("F", "kept\n")
    server.mts("console", "INJECT SUPERDUMP")
    assert server.process.wait() == 70 and "mts printdump" in server.log()
    dump = server.data / "superdump"
    assert "forced by the operator" in mts("printdump", dump).output
    assert "W001" in mts("printdump", dump, "J", "ALL").output
    dump.write_bytes(dump.read_bytes()[:-1])
    assert "cut off" in mts("printdump", dump).errors
    server.start()
    assert server.get("F") == "kept\n"


def test_systemstatus_shows_others_but_not_their_addresses(server, waiting):
    other = server.terminal("W002")
    assert other.do("$SY USERS") == "#W001 W002 \n#Users: 2 at terminals, 0 in batch.\n"
    tasks = other.do("$SYSTEMSTATUS TASKS")
    assert re.search(rf"{waiting} MTS +W001", tasks) and "127.0.0.1" not in tasks
    assert "Pages: 2 virtual" in other.do("$SY PAGING") and "CPU queue" in other.do("$SY QUEUE")


def test_watch(server, waiting):
    with subprocess.Popen([PROGRAM, "console", "--data", server.data, "--watch"], stdout=subprocess.PIPE, text=True,
                          env=ENVIRONMENT) as watcher:
        screens = ["".join(iter(watcher.stdout.readline, "\n")) for _ in range(2)]
        watcher.terminate()
    for screen in screens:
        assert len(screen.splitlines()) <= 24 and max(map(len, screen.splitlines())) < 80, screen
        for part in ("CPU0", "Real storage", "Drum 100", "Each second", f"{waiting} MTS      W001"):
            assert part in screen
