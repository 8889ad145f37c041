"""$ACCOUNTING counts the sessions that are still going on, and counts each once."""

import re


def seconds(terminal):
    return float(re.search(r"time ([0-9.]+)", terminal.do("$ACCOUNTING"))[1])


def test_the_time_of_open_sessions_is_shown(server, terminal, run):
    run("balr 1,0; br 1", operands="TIME=0.2")
    other = server.terminal()
    during = seconds(terminal)
    assert during >= 0.2 and seconds(other) >= during
    terminal.send("$SIGNOFF\n")
    session = float(re.search(r"CPU time used +([0-9.]+)", terminal.rest())[1])
    assert during <= seconds(other) < session + 0.2
