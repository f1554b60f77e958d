"""RFCOMM ends for the benchmarks, which do as little as they can. Times are seconds on the monotonic clock."""

import socket
import time

from peer import command, serve, start

sockets = []


def keep(sock):
    # A timeout makes the socket non-blocking underneath; a large blocking send never returns on this kernel.
    sock.settimeout(120)
    sockets.append(sock)
    return len(sockets) - 1


def bound(local, channel):
    sock = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM)
    sock.bind((local, channel))
    return keep(sock)


@command
def listen(local, channel):
    handle = bound(local, channel)
    sockets[handle].listen(1)
    return handle


@command
def accept(handle):
    return keep(sockets[handle].accept()[0])


@command
def connect(local, remote, channel):
    handle = bound(local, 0)
    sockets[handle].connect((remote, channel))
    return handle


@command
def send(handle, file):
    """Sends a file, and tells when it began."""
    with open(file, "rb") as source:
        data = memoryview(source.read())
    began = time.monotonic()
    for offset in range(0, len(data), 16384):
        sockets[handle].sendall(data[offset : offset + 16384])
    return began


@command
def receive(handle, file):
    """Expects a file's bytes, and tells when the last came."""
    with open(file, "rb") as source:
        expected = source.read()
    data = bytearray()
    while len(data) < len(expected) and (chunk := sockets[handle].recv(65536)):
        data += chunk
    ended = time.monotonic()
    if data != expected:
        raise ValueError("other bytes arrived than were sent")
    return ended


@command
def echo(handle):
    """Blocks, which takes half the system calls that a timeout does, so it is for small messages only."""
    sock = sockets[handle]
    sock.settimeout(None)

    def repeat():
        try:
            while data := sock.recv(1024):
                sock.send(data)
        except ConnectionError:
            pass

    start(repeat)


serve()
