"""RFCOMM and L2CAP servers, callers and service records on any adapter. Each thing that is open has a handle."""

import base64
import contextlib
import itertools
import pathlib
import select
import socket
import threading
import time

import bluez
import l2cap
from peer import command, emit, serve, start

SDP_PSM = 1
# A key derived from the Classic one may be there already, so the key alone does not show that a pairing is over.
LE_PAIRING_SECONDS = 1
handles = {}
accepted = itertools.count()


class Watched:
    """A socket with a thread that calls `readable` until that returns false, fails, or the socket is closed."""

    def __init__(self, handle, sock):
        self.handle, self.sock = handle, sock
        self.woken, self.wake = socket.socketpair()
        self.closed = threading.Event()
        # A timeout makes the socket non-blocking underneath; a large blocking send never returns on this kernel.
        sock.settimeout(60)
        handles[handle] = self
        start(self.watch)

    def watch(self):
        with self.sock, self.woken, contextlib.suppress(OSError):
            while self.woken not in select.select([self.sock, self.woken], [], [])[0] and self.readable():
                pass
        emit(event="end", handle=self.handle)
        self.closed.set()

    def close(self):
        self.wake.close()
        self.closed.wait()


class Connection(Watched):
    def __init__(self, handle, sock, echo=False):
        self.echo = echo
        super().__init__(handle, sock)

    def readable(self):
        data = self.sock.recv(65536)
        if data and self.echo:
            self.sock.sendall(data)
        elif data:
            emit(event="data", handle=self.handle, data=base64.b64encode(data).decode())
        return data


class Packets(Connection):
    def readable(self):
        data = self.sock.recv(65536)
        if not data and l2cap.hung_up(self.sock):
            return False
        emit(event="data", handle=self.handle, data=base64.b64encode(data).decode())
        return True


class Listener(Watched):
    def __init__(self, handle, sock, echo, kind=Connection):
        self.echo, self.kind = echo, kind
        super().__init__(handle, sock)

    def readable(self):
        sock, _ = self.sock.accept()
        handle = f"accepted{next(accepted)}"
        self.kind(handle, sock, self.echo)
        emit(event="accept", listener=self.handle, handle=handle)
        return True


@contextlib.contextmanager
def bound(kind, protocol, local, port):
    """A socket that is closed if setting it up fails."""
    sock = socket.socket(socket.AF_BLUETOOTH, kind, protocol)
    try:
        sock.bind((local, port))
        sock.settimeout(30)
        yield sock
    except OSError:
        sock.close()
        raise


@command
def listen(handle, local, channel, echo):
    with bound(socket.SOCK_STREAM, socket.BTPROTO_RFCOMM, local, channel) as sock:
        sock.listen(8)
    Listener(handle, sock, echo)


@command
def connect(handle, local, remote, channel):
    with bound(socket.SOCK_STREAM, socket.BTPROTO_RFCOMM, local, 0) as sock:
        sock.connect((remote, channel))
    Connection(handle, sock)


@command
def listen_l2cap(handle, kind, local, psm, mtu):
    sock = l2cap.bound(kind, local, psm, mtu)
    sock.listen(8)
    Listener(handle, sock, False, Packets)


@command
def connect_l2cap(handle, kind, local, remote, psm, mtu, encrypt):
    Packets(handle, l2cap.dial(kind, local, remote, psm, mtu, encrypt))


def has_le_key(local, remote):
    info = pathlib.Path("/var/lib/bluetooth", local, remote, "info")
    return info.exists() and "LongTermKey]" in info.read_text()


@command
def bond_le(local, remote, capability):
    """Opens an encrypted channel while an agent agrees to the pairing that it takes."""
    manager, psm = "org.bluez.AgentManager1", 0xFF
    bluez.call("/org/bluez", f"{manager}.RegisterAgent", "os", bluez.Agent.PATH, capability)
    try:
        bluez.call("/org/bluez", f"{manager}.RequestDefaultAgent", "o", bluez.Agent.PATH)
        # bluetoothd replies before it has told the kernel of the agent's abilities, which a link takes as it is made.
        time.sleep(0.5)
        with l2cap.bound("le", remote, psm, 672) as server:
            server.listen(1)
            # Linux 6.12 may open the channel before the pairing has ended, and closing it would end that too.
            with l2cap.dial("le", local, remote, psm, 672, encrypt=True):
                time.sleep(LE_PAIRING_SECONDS)
                deadline = time.monotonic() + 20
                while not (has_le_key(local, remote) and has_le_key(remote, local)):
                    if time.monotonic() > deadline:
                        raise TimeoutError(f"{local} and {remote} have no LE key")
                    time.sleep(0.1)
    finally:
        bluez.call("/org/bluez", f"{manager}.UnregisterAgent", "o", bluez.Agent.PATH)


@command
def trust_caller(adapter, remote):
    path = bluez.device_path(adapter, remote)
    bluez.call(path, "org.freedesktop.DBus.Properties.Set", "ssv", "org.bluez.Device1", "Trusted", True)


@command
def hold(handle, local, remote):
    with bound(socket.SOCK_SEQPACKET, socket.BTPROTO_L2CAP, local, 0) as sock:
        sock.connect((remote, SDP_PSM))
    Connection(handle, sock)


@command
def send(handle, data):
    handles[handle].sock.sendall(base64.b64decode(data))


@command
def send_all(handle, packets):
    for data in packets:
        send(handle, data)


@command
def publish(handle, service, name, channel, obex_psm=None):
    handles[handle] = bluez.Record(service, name, channel, obex_psm)


@command
def close(handle):
    handles.pop(handle).close()


@command
def reset():
    while handles:
        close(next(iter(handles)))


serve()
