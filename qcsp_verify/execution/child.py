"""The loop inside a worker process."""

import os
import pickle
import traceback
from multiprocessing.connection import Connection

from qcsp_verify.errors import QcspError

_to_parent: list[Connection] = []


def checkpoint(value: object) -> None:
    """Leave a partial result with the parent, which keeps the last one if this call then fails."""
    for connection in _to_parent:
        connection.send_bytes(pickle.dumps(("checkpoint", value)))


def serve(descriptor: int) -> None:
    """Answer calls until the parent closes the connection."""
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    _to_parent.append(connection)
    connection.send_bytes(pickle.dumps(("value", "ready")))
    while True:
        try:
            request = connection.recv_bytes()
        except (EOFError, OSError):
            return
        try:
            folder, function, arguments = pickle.loads(request)
            os.chdir(folder)
            reply = pickle.dumps(("value", function(*arguments)))
        except QcspError as error:
            reply = pickle.dumps(("error", error))
        except MemoryError:
            reply = pickle.dumps(("memory", "ran out of memory"))
        except Exception:
            reply = pickle.dumps(("crash", traceback.format_exc()))
        connection.send_bytes(reply)
