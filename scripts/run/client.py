"""Run the step that the arguments name: in the run's warm process if there is one, and otherwise afresh.

Every job begins here, so it imports next to nothing.
"""

import marshal
import os
import socket
import sys

ADDRESS = "LIFEMIX_WARM"


def _welcome(server: socket.socket) -> bool:
    try:
        server.connect(os.environ[ADDRESS])
        return bool(server.recv(1))
    except (KeyError, OSError):
        return False


def main(step: str, *options: str) -> int:
    arguments, server = [f"scripts.{step}", *options], socket.socket(socket.AF_UNIX)
    if not _welcome(server):
        os.execv(sys.executable, [sys.executable, "-P", "-m", *arguments])
    socket.send_fds(server, [b"."], [0, 1, 2])
    server.sendall(marshal.dumps((os.getcwdb(), list(map(os.fsencode, arguments)), dict(os.environb))))
    status = (server.recv(1) or bytes([128 + 9]))[0]
    if status > 128:
        print(f"The step was ended by signal {status - 128}. If that is 9, memory may have run out.", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
