"""What every peer shares: commands arrive on stdin, and results and events leave on stdout, as JSON lines.

    in   {"id": 1, "command": "name", "args": {...}}
    out  {"id": 1, "result": ...} or {"id": 1, "error": "text", "code": "ECONNREFUSED"} or {"event": "name", ...}

Each command runs on a thread of its own, so it may block. The peer ends when stdin closes.
"""

import errno
import json
import os
import sys
import threading

commands = {}
output = threading.Lock()


def command(function):
    commands[function.__name__] = function
    return function


def emit(**message):
    with output:
        print(json.dumps(message), flush=True)


def start(function, *args):
    threading.Thread(target=function, args=args, daemon=True).start()


def code_of(error):
    if hasattr(error, "get_dbus_name"):
        return error.get_dbus_name()
    return errno.errorcode.get(getattr(error, "errno", None))


def answer(request):
    try:
        emit(id=request["id"], result=commands[request["command"]](**request["args"]))
    except Exception as error:
        emit(id=request["id"], error=f"{request['command']}: {error!r}", code=code_of(error))


def serve():
    for line in sys.stdin:
        start(answer, json.loads(line))
    os._exit(0)
