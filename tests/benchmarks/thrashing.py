"""Jobs whose working sets come to four times real storage, on drums of historical speed."""

import sys
import tempfile
import time
from pathlib import Path

from harness import Server, job
from source import fortran

JOBS = 8  # of 500 KB each, in 1 MB
SWEEP = fortran("INTEGER A(128000); DO 2 K=1,4000; DO 1 I=1,128000; 1 A(I)=A(I)+K; 2 CONTINUE; END")
LONGEST = float(sys.argv[1]) if len(sys.argv) > 1 else 300


def measure(controls: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder),
                        ["machine.storage=1M", "machine.timing=real", f"machine.thrashing-control={controls}"])
        try:
            users = [f"U{number}" for number in range(JOBS)]
            server.add_users("W001", *users)
            server.put_text("SWEEP", SWEEP)
            server.terminal().do("$CREATE O", "$RUN *FTN SCARDS=SWEEP SPUNCH=O", "$PERMIT O READ OTHERS")
            start = time.perf_counter()
            server.submit("".join(job("$RUN W001:O", user=user) for user in users))
            while (ended := server.log().count("return code 0")) < JOBS and time.perf_counter() < start + LONGEST:
                time.sleep(0.1)
            print(f"thrashing-control={controls}: {ended} of {JOBS} jobs in {time.perf_counter() - start:.1f} s, "
                  f"with {server.stats()['drum-reads']} reads from the drums")
        finally:
            server.stop()


if __name__ == "__main__":
    measure("yes")
    measure("no")
