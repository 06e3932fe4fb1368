"""The loop inside a worker process."""

import os
import pickle
import traceback
from multiprocessing.connection import Connection

from qcsp_verify.errors import QcspError


def serve(descriptor: int) -> None:
    """Answer calls until the parent closes the connection."""
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    connection.send_bytes(b"ready")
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
