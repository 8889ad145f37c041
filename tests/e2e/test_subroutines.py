"""The system subroutines, called by small programs."""

import pytest
from harness import ECHO_LIST, mts, object_deck, program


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
    answer = run("call READ,read3\n call WRITE,write\n xc length-main(2,12),length@\n call WRITE,read3\n call READ,read3",
                 "read3: .long area,length,indexed,three,zero\n write: .long area,length,indexed,half,zero\n"
                 "indexed: .long 2\n three: .long 3000\n half: .long 1500", "0=F")
    assert "RC=4" in answer
    assert server.get("F") == "a\nc\nb\n"


def test_maxlen_protects_a_short_buffer(run):
    answer = run("mvi length+3@,3\n call SCARDS,list\n call SPRINT,plain\n lh 15,length+4@",
                 "list: .long area,length,maxlen,number\n plain: .long area,length,0\n maxlen: .long 0x08000000", "", "abcdefg")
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
    data = 'list: .long area,length,errrtn,number,fdub\n fdub: .long 0\n errrtn: .long 0x40000000\n name: .ebcdic "NONE "'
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
    ("l 15,16\n l 15,0(15)", "RC=0"),
    ("l 15,gate@\n ex 0,0(15)", "Illegal SVC 0"),
    ("mvi length@,255\n call SPRINT,list", "negative"),
    ("call SCARDS,shared", "Protection exception for the parameter"),
])
def test_storage_ending_and_bad_calls(run, code, outcome):
    data = f"huge: .long 8000000\n big: .long 1000000\n half: .long 500000\n gate: .long SYSTEM\n {ECHO_LIST}\n shared: .long area,0x100000,zero"
    assert outcome in run(code, data, "SCARDS=*DUMMY*")


def test_what_a_failing_program_wrote_is_kept(server, run):
    server.put_text("OUT", "")
    assert "Operation exception" in run("call SCARDS,list\n call SPRINT,list\n .short 0", ECHO_LIST, "SPRINT=OUT", "kept")
    assert server.get("OUT") == "kept\n"


def test_carriage_control_under_mts_run(tmp_path):
    deck = object_deck(tmp_path, program("again: call SCARDS,list\n ltr 15,15\n bcr 7,11\n call SPRINT,list\n b again@", ECHO_LIST))
    result = mts("run", deck, stdin="1top\n single\n0double\n-triple\n&ask\n 1\n1page\nno control\n")
    assert result.output == "top\nsingle\n\ndouble\n\n\ntriple\nask1\n\fpage\nno control\n"
