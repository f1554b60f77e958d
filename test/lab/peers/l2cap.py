"""L2CAP sockets of the three kinds: basic, reliable and le. Python's own addresses cannot name an LE device."""

import ctypes
import errno
import os
import select
import socket
import struct

SOL_L2CAP, L2CAP_OPTIONS, MODE_ERTM = 6, 1, 3
SOL_BLUETOOTH, BT_SECURITY, BT_RCVMTU = 274, 4, 13
libc = ctypes.CDLL(None, use_errno=True)


def call(function, sock, kind, address, psm):
    digits = bytes.fromhex(address.replace(":", ""))[::-1]
    name = struct.pack("<HH6sHBx", socket.AF_BLUETOOTH, psm, digits, 0, kind == "le")
    if function(sock.fileno(), name, len(name)) < 0 and ctypes.get_errno() != errno.EINPROGRESS:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def bound(kind, local, psm, mtu, encrypt=False):
    sock = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_SEQPACKET, socket.BTPROTO_L2CAP)
    sock.settimeout(30)
    call(libc.bind, sock, kind, local, psm)
    if kind == "le":
        sock.setsockopt(SOL_BLUETOOTH, BT_RCVMTU, struct.pack("<H", mtu))
    else:
        options = bytearray(sock.getsockopt(SOL_L2CAP, L2CAP_OPTIONS, 12))
        struct.pack_into("<H", options, 2, mtu)
        options[6] = MODE_ERTM if kind == "reliable" else 0
        sock.setsockopt(SOL_L2CAP, L2CAP_OPTIONS, options)
    if encrypt:
        sock.setsockopt(SOL_BLUETOOTH, BT_SECURITY, bytes([2, 0]))
    return sock


def dial(kind, local, remote, psm, mtu, encrypt=False):
    sock = bound(kind, local, 0, mtu, encrypt)
    call(libc.connect, sock, kind, remote, psm)
    answered = select.select([], [sock], [], 30)[1]
    code = sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) if answered else errno.ETIMEDOUT
    if code:
        sock.close()
        raise OSError(code, os.strerror(code))
    return sock


def hung_up(sock):
    """Tells the end of a connection from an empty packet, as both read as no bytes."""
    poller = select.poll()
    poller.register(sock, select.POLLHUP)
    return bool(poller.poll(0))
