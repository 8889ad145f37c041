"""The system subroutines, called by small programs."""

import pytest
from harness import ECHO_LIST, job, mts, object_deck, program, wait_until


def test_guser_and_sercom_use_the_terminal_whatever_the_other_units_are(run):
    answer = run("call GUSER,list\n call SERCOM,list", ECHO_LIST, "SCARDS=*DUMMY* SPRINT=*DUMMY*", " reply")
    assert " reply\n#Execution terminated   RC=0" in answer


def test_spunch_has_no_default(run, terminal):
    code = "call SCARDS,list\n call SPUNCH,list"
    assert "Unit SPUNCH is not assigned" in run(code, ECHO_LIST, "SCARDS=*DUMMY*")
    run(code, ECHO_LIST, "SPUNCH=-CARDS", "punched    ")
    assert terminal.do("$COPY -CARDS") == ">punched \n"


def test_end_of_file_is_return_code_4(run):
    assert "RC=4" in run("call SCARDS,list", ECHO_LIST, "", "$ENDFILE")


def test_read_and_write_by_number_and_by_name(server, run):
    server.put_text("IN", "one\ntwo\n")
    answer = run("call READ,input\n call READ,input\n call WRITE,output\n l 15,number@",
                 'input: .long area,length,zero,number,unit\n output: .long area,length,zero,number,name\n'
                 'unit: .long 99\n name: .ebcdic "SPRINT  "', "99=IN")
    assert " two\n#Execution terminated   RC=2000" in answer


def test_indexed_reads_writes_and_deletes(server, run):
    server.put_text("F", "a\nb\nc\n")
    answer = run("call READ,read3\n call WRITE,write\n xc length-main(2,12),length@\n call WRITE,read3\n "
                 "call READ,read3",
                 "read3: .long area,length,indexed,three,zero\n write: .long area,length,indexed,half,zero\n"
                 "indexed: .long 2\n three: .long 3000\n half: .long 1500", "0=F")
    assert "RC=4" in answer
    assert server.get("F") == "a\nc\nb\n"


def test_maxlen_protects_a_short_buffer(run):
    answer = run("mvi length+3@,3\n call SCARDS,list\n call SPRINT,plain\n lh 15,length+4@",
                 "list: .long area,length,maxlen,number\n plain: .long area,length,0\n maxlen: .long 0x08000000", "",
                 "abcdefg")
    assert " abc\n#Execution terminated   RC=7" in answer


def test_getfd_and_freefd(server, run):
    data = 'list: .long area,length,zero,number,fdub\n fdub: .long 0\n name: .ebcdic "f(2) "\n bad: .ebcdic "F(2 "'
    server.put_text("F", "one\ntwo\n")
    opening = "call GETFD,name\n st 0,fdub@\n"
    assert " two\n" in run(opening + "call READ,list\n call SPRINT,list", data)
    assert "nor an FDUB pointer" in run(opening + "call FREEFD\n call READ,list", data)
    assert "RC=4" in run("call GETFD,bad", data)
    assert "at most 128 FDUBs" in run("again: call GETFD,name\n b again@", data)


def test_an_error_can_be_returned(run):
    data = ('list: .long area,length,errrtn,number,fdub\n fdub: .long 0\n '
            'errrtn: .long 0x40000000\n name: .ebcdic "NONE "')
    assert "RC=8" in run("call GETFD,name\n st 0,fdub@\n call READ,list", data)


@pytest.mark.parametrize("code, outcome", [
    ("la 1,99\n call GETSPACE\n l 15,0(1)", "RC=99"),
    ("l 1,huge@\n call GETSPACE", "RC=4"),
    ("la 0,1\n l 1,huge@\n call GETSPACE", "no room for 8000000 bytes"),
    ("la 1,99\n call GETSPACE\n call FREESPAC", "RC=0"),
    ("la 1,99\n call GETSPACE\n call FREESPAC\n call FREESPAC", "RC=4"),
    ("la 1,99\n call GETSPACE\n la 1,8(1)\n la 0,16\n call FREESPAC", "RC=0"),
    ("lr 1,12\n call FREESPAC", "RC=4"),
    ("l 1,big@\n call GETSPACE\n call FREESPAC\n a 1,half@\n l 0,0(1)", "Addressing exception"),
    ("la 2,50\n again: l 1,big@\n la 0,1\n call GETSPACE\n sr 0,0\n call FREESPAC\n bct 2,again@", "RC=0"),
    ("la 15,9\n call SYSTEM", "RC=0"),
    ("call ERROR", "Error return"),
    ("l 15,20\n l 15,0(15)", "RC=0"),
    ("l 15,gate@\n ex 0,0(15)", "Illegal SVC 0"),
    ("mvi length@,255\n call SPRINT,list", "negative"),
    ("call SCARDS,shared", "Protection exception for the parameter"),
])
def test_storage_ending_and_bad_calls(run, code, outcome):
    data = ("huge: .long 8000000\n big: .long 1000000\n half: .long 500000\n gate: .long SYSTEM\n "
            f"{ECHO_LIST}\n shared: .long area,0x100000,zero")
    assert outcome in run(code, data, "SCARDS=*DUMMY*")


def test_what_a_failing_program_wrote_is_kept(server, run):
    server.put_text("OUT", "")
    assert "Operation exception" in run("call SCARDS,list\n call SPRINT,list\n .short 0", ECHO_LIST,
                                        "SPRINT=OUT", "kept")
    assert server.get("OUT") == "kept\n"


def test_carriage_control_under_mts_run(tmp_path):
    deck = object_deck(tmp_path, program("again: call SCARDS,list\n ltr 15,15\n bcr 7,11\n call SPRINT,list\n b again@",
                                         ECHO_LIST))
    result = mts("run", deck, stdin="1top\n single\n0double\n-triple\n&ask\n 1\n1page\nno control\n")
    assert result.output == "top\nsingle\n\ndouble\n\n\ntriple\nask1\n\fpage\nno control\n"


def call(name, *arguments):
    """Code for an S-type call. A string is text with a blank after it, a number a word, and bytes a label."""
    call.count += 1
    labels = [a.decode() if isinstance(a, bytes) else f"a{call.count}_{i}" for i, a in enumerate(arguments)]
    values = "".join(f'.balign 4\n{label}: ' + (f'.ebcdic "{a:7} "\n' if isinstance(a, str) else f".long {a}\n")
                     for label, a in zip(labels, arguments) if not isinstance(a, bytes))
    return (f"b e{call.count}@\n .balign 4\n l{call.count}: .long {','.join(labels)}\n{values} .balign 2\n"
            f"e{call.count}: call {name},l{call.count}\n")


call.count = 0
RESULT = "l 15,area@\n"
SHOW = "mvi length+1@,12\n call SPRINT,list\n"
UNITS = "0=F 1=W002:SHARED 2=*DUMMY* 3=S 4=F(3)+F"
CALLS = [
    (call("CREATE", "NEW", 1, 0, 257) + call("CMDNOE", "$F NEW TYPE", 11), "SEQ"),
    *[(call("CREATE", *arguments), f"RC={code}\n") for code, arguments in {
        4: ("F", 1, 0, 0), 8: ("N", 1, 0, 7), 12: ("N", 0x90000000, 0, 256), 20: ("A(1)", 1, 0, 0)}.items()],
    *[(call("DESTROY", name), f"RC={code}\n")
      for code, name in {0: "SPARE", 4: "*SINK*", 12: "NONE", 20: "W002:SHARED"}.items()],
    *[(call("RENAME", *names), f"RC={code}\n") for code, names in {
        0: ("NEW", "NEWER"), 4: ("(", "X"), 8: ("NONE", "X"), 12: ("W002:SHARED", "W002:X"), 20: ("F", "("),
        24: ("F", "S")}.items()],
    (call("PERMIT", "F", 3, 0, 4, "W002") + call("CMDNOE", "$F F ACCESS", 11), "RWEXP W002"),
    *[(call("PERMIT", name, access, 2), f"RC={code}\n")
      for code, name, access in [(4, "F", 64), (8, "NONE", 1), (12, "W002:SHARED", 1)]],
    (call("GETFST", 0, b"area") + RESULT, "RC=1000\n"),
    (call("GETLST", 0, b"area") + RESULT, "RC=3000\n"),
    (call("GETLST", 3, b"area"), "RC=4\n"),
    (call("READ", b"area", b"length", 0, 0, 0) + call("REWIND", 0) + call("READ", b"area", b"length", 0, b"area", 0)
     + RESULT, "RC=1000\n"),
    ("la 0,0\n call REWIND_", "RC=0\n"),
    (call("REWIND", 2), "RC=4\n"),
    (call("READ", b"area", b"length", 0, 0, 4) + call("READ", b"area", b"length", 0x80000000, 0, 4) + "lr 15,0",
     "RC=1\n"),
    (call("READ", b"area", b"length", 0, 0, 4) + call("READ", b"area", b"length", 0x10000000, 0, 4), "RC=4\n"),
    ("la 0,3\n call GDINFO\n mvc area-main(4,12),4(1)\n" + SHOW, " SEQF"),
    ("la 0,9\n call GDINFO", "RC=4\n"),
    (call("SETLIO", "SCARDS", "F(2)") + "call SCARDS,list\n call SPRINT,list", " two\n"),
    (call("SETLIO", "NOUNIT", "F"), "RC=4\n"),
    (call("SETLIO", "7", "F("), "RC=8\n"),
    *[(call("CONTROL", text, 10 << 16, unit), f"RC={code}\n")
      for code, text, unit in [(0, "MAXSIZE=9P", 0), (4, "MAXSIZE=9P", 9), (8, "FROBNICATE", 0)]],
    (call("SETPFX", "%") + "mvi area+1@,0xE7\n" + SHOW, "%X"),
    (call("LOCK", 0, 0, 0) + call("UNLK", 0), "RC=0\n"),
    *[(call("LOCK", unit, how, 1), f"RC={code}\n") for code, unit, how in [(4, 2, 0), (12, 1, 0), (20, 1, 1)]],
    (call("UNLK", 2), "RC=4\n"),
    (call("CMD", "$CALC 6*7", 9), "#$CALC 6*7\n=42"),
    (call("CMDNOE", "$RUN *HELLO", 11), "RC=4\n"),
    (call("MTSCMD", "$RESTART", 8) + "la 15,7", "RC=7\n"),
    (call("TIME", 0) + call("TWAIT", 0, b"wait") + call("TIME", 2, 0, b"area") + RESULT
     + "sr 0,0\n la 1,30\n cr 15,1\n bcr 4,11\n la 15,77", "RC=77\n"),
    (call("TIME", 1, 1, b"area"), " ms\n"),
    (call("TIME", 4, 0, b"area") + "sr 15,15\n ic 15,area+2@", "RC=122\n"),
    (call("TIME", 5, 0, b"area") + "sr 15,15\n ic 15,area+6@", "RC=107\n"),
    (call("TIME", 9, 0, b"area"), "RC=4\n"),
    (call("TWAIT", 1, b"wait"), "RC=0\n"),
    (call("TWAIT", 2, b"wait"), "RC=4\n"),
    (call("GUINFO", 2, b"area+1") + call("GUINFO", "PROJNO", b"area+5") + SHOW, " W001DEMO"),
    (call("CUINFO", 3, "%") + call("GUINFO", "PREFIXC", b"area+1") + SHOW, "%%"),
    *[(call(name, item, b"area"), f"RC={code}\n")
      for code, name, item in [(4, "GUINFO", 999), (8, "GUINFO", "NOTHING"), (12, "CUINFO", 2)]],
    ("call GUSERID\n st 1,area+4@\n" + SHOW, "W001"),
    ("call CANREPLY", "RC=0\n"),
    *[(call("EMPTYF", unit), f"RC={code}\n") for code, unit in {4: 2, 12: 1}.items()],
    ("la 0,0\n call EMPTY\n" + call("GETFST", 0, b"area"), "RC=4\n"),
]


def test_each_subroutine_and_return_code(server, terminal, run):
    server.put_text("F", "one\ntwo\nthree\n")
    terminal.do("$CREATE S TYPE=SEQ", "$CREATE SPARE")
    other = server.terminal("W002")
    other.do("$CREATE SHARED", "$PERMIT SHARED READ", "$LOCK SHARED")
    for code, expected in CALLS:
        assert expected in run(code, f"{ECHO_LIST}\n wait: .quad 30000", UNITS), code


def test_calls_that_would_deadlock(server, terminal, run):
    terminal.do("$CREATE A", "$CREATE B", "$LOCK A")
    other = server.terminal()
    other.do("$LOCK B")
    other.send("$LOCK A\n")
    wait_until(lambda: "wait" in terminal.do("$LOCKSTATUS A"))
    for code in (call("DESTROY", "B"), call("RENAME", "B", "C"), call("EMPTYF", 0), call("LOCK", 0, 0, -1)):
        assert "RC=16\n" in run(code, "", "0=B"), code


def test_create_over_the_quota(server, run):
    server.console("CHUSER W001 DISK=3")
    assert "RC=28\n" in run("".join(call("CREATE", f"F{n}", 1, 0, 0) for n in range(4)))


def test_mts_suspends_and_batch_cannot_reply(server, run, terminal):
    assert "terminated" not in run("call MTS\n call CANREPLY")
    assert "RC=0" in terminal.do("$RESTART")
    assert "terminated   RC=4" in server.send_all("spool", job("$RUN TEST", "$RESTART"))
