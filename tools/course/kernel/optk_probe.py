"""Run in the sandbox: say "confined", or fail with what is within reach.

The arguments are the port of the grader's loopback server, and then each private
place as DEVICE:INODE:PATH. An empty folder of the same name is not that place.
"""

import os
import resource
import socket
import sys
from pathlib import Path


def main(port: str, *places: str) -> None:
    for device, inode, path in (place.split(":", 2) for place in places):
        seen = os.stat(path) if os.path.exists(path) else None
        if seen and (seen.st_dev, seen.st_ino) == (int(device), int(inode)):
            sys.exit(f"it could read {path}, which must be moved")
    with socket.socket() as client:
        breaches = {
            "reach the network": client.connect_ex(("127.0.0.1", int(port))) == 0,
            "change Python or the grader": any(
                os.access(path, os.W_OK) for path in (os.__file__, __file__, "/")
            ),
            "see other processes": len(list(Path("/proc").glob("[0-9]*"))) > 2,
            "use any amount of memory": resource.getrlimit(resource.RLIMIT_AS)[1] < 0,
        }
    if found := [what for what, is_open in breaches.items() if is_open]:
        sys.exit(f"it could {' and '.join(found)}")
    print("confined")


if __name__ == "__main__":
    main(*sys.argv[1:])
